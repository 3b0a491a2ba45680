//! Tells the owner of troubles that last, and of their end.
