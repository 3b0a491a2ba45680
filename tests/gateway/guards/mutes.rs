//! Sends to a group that has muted the account.
