//! The `satori` downstream.

mod calls;
mod connection;
mod events;
mod files;
mod on_milky;
mod on_satori;
mod resume;
