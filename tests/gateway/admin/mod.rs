//! The admin port: status, metrics and the API of the console.

mod access;
mod console_access;
mod console_events;
mod console_saving;
mod console_secrets;
mod observing;
mod variables;
