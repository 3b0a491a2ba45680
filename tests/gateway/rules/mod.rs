//! What each consumer sees and may do.

pub(crate) mod chat_limits;
pub(crate) mod dedupe;
pub(crate) mod inline_files;
pub(crate) mod permissions;
pub(crate) mod routing;
pub(crate) mod send_rate;
