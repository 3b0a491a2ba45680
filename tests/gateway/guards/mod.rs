//! What protects an account, and how its owner learns that something is wrong.

mod alerts;
mod folding;
mod loops;
mod mutes;
mod reply_trigger;
mod troubles;
