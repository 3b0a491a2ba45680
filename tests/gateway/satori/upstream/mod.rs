//! The `satori` upstream.
