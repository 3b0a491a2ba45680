//! `botferry check`: validates the config file, and opens no socket.

use super::{Failure, Options, tell};
use crate::Config;
use botferry_locale::say;
use std::io::{self, Write};

pub(super) fn run(options: &Options) -> Result<(), Failure> {
    let config = Config::load(options.config_path())?;
    for warning in config.warnings() {
        tell(say!("check-warning", warning));
    }
    let file = options.config_path().display();
    let upstreams = config.upstreams.len();
    let downstreams = config.downstreams.len();
    Ok(writeln!(io::stdout(), "{}", say!("check-valid", file, upstreams, downstreams))?)
}
