//! `trigger.reply`: a quote of the account's own message.
