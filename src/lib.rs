//! botferry as a library: load a [`Config`] and run a [`Gateway`] inside your own tokio runtime.
//!
//! ```no_run
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let gateway = botferry::Gateway::start(botferry::Config::load("config.toml".as_ref())?)?;
//! tokio::signal::ctrl_c().await?;
//! gateway.shutdown().await;
//! # Ok(())
//! # }
//! ```

#![warn(missing_docs)]

mod activity;
mod admin;
mod alerts;
#[doc(hidden)]
pub mod bench;
#[doc(hidden)]
pub mod cli;
mod config;
mod data_dir;
mod doctor;
mod gateway;
mod health;
mod import;
mod journal;
mod lifecycle;
mod logging;
mod pipeline;
mod recipes;
#[cfg(test)]
mod simulation;
mod status;
mod terminal;
mod text_input;

pub use config::{Config, ConfigError};
pub use gateway::StartError;
pub use lifecycle::Gateway;
