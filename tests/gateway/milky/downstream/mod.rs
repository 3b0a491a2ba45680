//! The `milky` downstream.

mod accounts;
mod calls;
mod events;
mod other_upstreams;
mod transports;
