//! `botferry service`: has the system start botferry.

use super::{Failure, Options};

#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn run(_: &Options, _: Arguments) -> Result<(), Failure> {
    Err(Failure::Usage("this command is not built yet".into()))
}
