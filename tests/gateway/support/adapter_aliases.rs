//! The numbers by which OneBot consumers know the ids of the simulated adapter.
//!
//! Each is 2^52 and the top 52 bits of the id's SHA-256, from Python's hashlib. They must never change.

pub(crate) const BOT: i64 = 8281526387519816;
pub(crate) const ALICE: i64 = 5274908856152288;
pub(crate) const ROOM: i64 = 5290153618768208;
pub(crate) const MESSAGE: i64 = 7395432366650394;
pub(crate) const REAL: i64 = 7167958860207316;
pub(crate) const PLATFORM: i64 = 8618893852450949;
