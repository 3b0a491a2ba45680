//! The `satori` downstream.
