//! Both sides of a chat, from the journal.
