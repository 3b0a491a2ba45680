//! From upstreams to downstreams: who gets an event, and where it waits.

pub(super) mod dedupe;
pub(super) mod last_events;
pub(super) mod mailbox;
pub(super) mod own_messages;
pub(super) mod quick_actions;
pub(super) mod route;
