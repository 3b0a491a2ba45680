//! The numbers by which OneBot consumers know the ids of the simulated adapter.
//!
//! Each is 2^52 and the top 52 bits of the id's SHA-256, from Python's hashlib. They must never change.

pub(crate) const BOT: i64 = 8281526387519816;
pub(crate) const ALICE: i64 = 5274908856152288;
pub(crate) const ROOM: i64 = 5290153618768208;
/// Of `group/room-1/m-1`.
pub(crate) const MESSAGE: i64 = 7657364484368471;
/// Of `group/room-1/real-1`.
pub(crate) const REAL: i64 = 8347152325505106;
/// Of `m-1` alone, as the data directory of format 1 has it.
pub(crate) const UNSCOPED_MESSAGE: i64 = 7395432366650394;
pub(crate) const PLATFORM: i64 = 8618893852450949;
