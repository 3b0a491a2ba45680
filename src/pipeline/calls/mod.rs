//! From downstreams to upstreams: whether an action may go, and where it waits.

pub(super) mod folder;
pub(super) mod gate;
pub(super) mod inline_files;
mod known;
pub(super) mod observer;
pub(super) mod outbox;
pub(super) mod pacer;
pub(super) mod permit;
pub(super) mod stats;
pub(super) mod unsent;
