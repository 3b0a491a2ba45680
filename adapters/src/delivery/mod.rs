//! The parts that downstreams share for getting events out, in order.

pub(crate) mod audience;
pub(crate) mod chat_order;
pub(crate) mod each_account;
pub(crate) mod outflow;
pub(crate) mod retrier;
pub(crate) mod retries;
