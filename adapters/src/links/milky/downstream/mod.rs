//! The `milky` downstream: a listener that plays a Milky implementation for one account at a time.

mod accounts;
mod calls;
mod events;
mod listener;
mod settings;
mod shared;
mod store;
mod streams;

pub(crate) use settings::DownstreamSettings;
