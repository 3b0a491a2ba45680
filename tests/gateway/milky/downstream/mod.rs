//! The `milky` downstream.
