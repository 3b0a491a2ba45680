use super::{Failure, Options, tell};
use crate::Config;
use std::io::{self, Write};

pub(super) fn run(options: &Options) -> Result<(), Failure> {
    let config = Config::load(options.config_path())?;
    config.warnings().iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    let (file, upstreams, downstreams) =
        (options.config_path().display(), config.upstreams.len(), config.downstreams.len());
    Ok(writeln!(io::stdout(), "{file} is valid: {upstreams} upstream, {downstreams} downstream")?)
}
