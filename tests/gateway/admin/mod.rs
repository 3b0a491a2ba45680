//! The admin port: status, metrics and the API of the console.

pub(crate) mod access;
pub(crate) mod console_access;
pub(crate) mod console_events;
pub(crate) mod console_saving;
pub(crate) mod console_secrets;
pub(crate) mod observing;
