//! Satori's markup, in which a message's content is written.
