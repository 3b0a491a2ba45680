//! OneBot 11 links in both roles, on every transport.

pub(crate) mod calls;
pub(crate) mod downstream_http;
pub(crate) mod events;
pub(crate) mod native;
pub(crate) mod quick_actions;
pub(crate) mod upstream_http;
pub(crate) mod upstream_ws;
