//! The commands, and the config that they read and write.

mod chinese;
mod command_line;
mod config_reference;
mod config_slips;
mod convert;
mod demo;
mod doctor;
mod doctor_maibot;
mod help;
mod import;
mod import_output;
mod import_plugins;
mod init;
mod init_chinese;
mod init_maibot;
mod init_recipes;
#[cfg(unix)]
mod process;
#[cfg(unix)]
mod service;
mod unattended;
