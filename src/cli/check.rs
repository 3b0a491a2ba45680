//! `botferry check`: validates the config file, and opens no socket.

use super::{Failure, Options, tell};
use crate::Config;
use std::io::{self, Write};

pub(super) fn run(options: &Options) -> Result<(), Failure> {
    let config = Config::load(options.config_path())?;
    for warning in config.warnings() {
        tell(format_args!("warning: {warning}"));
    }
    let file = options.config_path().display();
    let upstreams = config.upstreams.len();
    let downstreams = config.downstreams.len();
    Ok(writeln!(io::stdout(), "{file} is valid: {upstreams} upstream, {downstreams} downstream")?)
}
