//! Everything that more than one test file uses. A test file imports from here, never from another test file.
//!
//! `use crate::support::*` brings in most of it. The public modules have short or common names in them, and are
//! imported by name.

pub(crate) mod adapter_aliases;
pub(crate) mod commands;
pub(crate) mod core_frames;
pub(crate) mod maibot_files;
pub(crate) mod milky_bot;
pub(crate) mod milky_implementation;
pub(crate) mod reloading;
pub(crate) mod satori_bot;
pub(crate) mod satori_server;

#[cfg(feature = "mcp")]
mod agent;
mod api;
mod assertions;
mod bot;
mod bridge;
mod client;
mod config;
mod console;
mod events;
mod hooked;
mod http;
mod one_slot;
mod peer;
mod process;
mod sidecar;
mod site;
mod sources;
mod tables;
mod waiting;

#[cfg(feature = "mcp")]
pub(crate) use agent::*;
pub(crate) use api::{Api, success};
pub(crate) use assertions::*;
pub(crate) use bridge::{BOT_ID, Bridge};
pub(crate) use client::{Client, UPGRADE, post};
pub(crate) use config::{Config, Table};
pub(crate) use console::Console;
pub(crate) use events::*;
pub(crate) use hooked::Hooked;
pub(crate) use http::{HttpServer, Served};
pub(crate) use one_slot::OneSlotNapCat;
pub(crate) use peer::{Peer, Server, certificate};
pub(crate) use process::{Gateway, botferry};
pub(crate) use serde_json::{Value, json};
pub(crate) use sidecar::Sidecar;
pub(crate) use site::*;
pub(crate) use sources::*;
pub(crate) use tables::*;
pub(crate) use waiting::{soon, until};
