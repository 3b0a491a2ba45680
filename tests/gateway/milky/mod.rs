//! Milky on the wire, in both roles.

mod downstream;
mod upstream;
