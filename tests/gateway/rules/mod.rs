//! What each consumer sees and may do.

mod chat_limits;
mod dedupe;
mod inline_files;
mod ordinary_calls;
mod permissions;
mod routing;
mod send_rate;
