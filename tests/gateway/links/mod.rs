//! What holds for every link type: listeners, TLS, limits, and each pairing.

pub(crate) mod every_pair;
pub(crate) mod large_video;
pub(crate) mod limits;
pub(crate) mod listeners;
pub(crate) mod transports;
