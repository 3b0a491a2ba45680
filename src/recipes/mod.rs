//! The recipes for a first config: what to write for each kind of bot, and what to do on the other side.
//!
//! Nothing here reads, writes or prints, so that any front end can offer them.

mod addition;
mod bot_steps;
mod card;
mod maibot_steps;
mod peer_address;
mod plan;
mod preset;
mod step;

pub(crate) use addition::{BotChoice, Instructions};
pub(crate) use card::{Card, Taken};
pub(crate) use plan::{Plan, Tokens};
pub(crate) use preset::{Preset, Transport};
pub(crate) use step::Step;
