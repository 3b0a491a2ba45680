//! OneBot 11 links in both roles, on every transport.

mod calls;
mod downstream_http;
mod events;
mod http_client;
mod native;
mod quick_actions;
mod sign_in;
mod slow_bots;
mod spare_sockets;
mod upstream_http;
mod upstream_ws;
