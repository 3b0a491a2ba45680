//! A simulated Milky implementation.
