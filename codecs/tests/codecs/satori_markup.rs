//! Satori's markup.
