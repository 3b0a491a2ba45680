//! A simulated Satori server.
