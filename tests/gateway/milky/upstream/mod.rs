//! The `milky` upstream.
