//! Bots that answer each other.
