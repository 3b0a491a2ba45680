//! The admin port: status, metrics and the API of the console.

mod access;
mod chats;
mod console_access;
mod console_editing;
mod console_events;
mod console_saving;
mod console_secrets;
mod conversations;
mod diagnosis;
mod explain;
mod observing;
mod recipes;
mod stats;
mod variables;
