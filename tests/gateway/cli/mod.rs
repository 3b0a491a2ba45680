//! The commands, and the config that they read and write.

pub(crate) mod command_line;
pub(crate) mod config_reference;
pub(crate) mod convert;
pub(crate) mod demo;
pub(crate) mod doctor;
pub(crate) mod doctor_maibot;
pub(crate) mod help;
pub(crate) mod import;
pub(crate) mod import_plugins;
pub(crate) mod init;
pub(crate) mod init_maibot;
