//! `/api/chats`, and its switches.
