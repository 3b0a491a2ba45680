//! The `satori` downstream: we are the server that a Satori bot dials.
//!
//! Events take one way for all clients. The `pump` takes them from the pipeline, gives each its `sn` (`numbering`) and
//! appends it to the `ring`. Each client's `session` reads the ring from where that client left off, so sending and
//! resuming are the same thing. Calls come by HTTP, and do not touch the ring.

mod accounts;
mod calls;
mod files;
mod numbering;
mod pump;
mod ring;
mod server;
mod session;
mod settings;

pub(crate) use settings::DownstreamSettings;
