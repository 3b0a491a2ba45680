use super::{Failure, tell};
use crate::{config::read_text, import::import};
use botferry_adapters::monitor::printable;
use clap::Args;
use std::{
    io::{self, Write},
    path::PathBuf,
};

#[derive(Args)]
pub(super) struct Arguments {
    /// The standalone MaiBot adapter's config.toml, NapCat's onebot11_*.json, OneBotFilter's config.yaml or a BotShepherd connection file
    file: PathBuf,
}

pub(super) fn run(Arguments { file }: &Arguments) -> Result<(), Failure> {
    let refuse = |cause: &str| Failure::Usage(format!("{}: {}", file.display(), printable(cause)));
    let text = read_text(file).map_err(|error| refuse(error.cause()))?;
    if text.trim().is_empty() {
        return Err(refuse("the file is empty. Output must go to another file, because `>` empties its target first"));
    }
    let extension = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let draft = import(&text, &extension).map_err(|cause| refuse(&cause))?;
    let config = draft
        .check()
        .map_err(|error| refuse(&format!("it gives no valid config: {}. {}", error.cause(), error.fix())))?;
    io::stdout().write_all(draft.text().as_bytes())?;
    draft.notes().for_each(tell);
    config.warnings().iter().for_each(|warning| tell(format_args!("warning: {}", printable(warning.cause()))));
    Ok(())
}
