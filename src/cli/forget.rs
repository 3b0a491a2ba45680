//! `botferry forget`: has the running gateway stop expecting an account.

use super::{
    Failure, Options,
    remote::{Remote, block_on},
};
use botferry_adapters::monitor::printable;
use botferry_locale::{problem, say};
use serde_json::json;
use std::io::{self, Write};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The account's id, as `status` shows it
    account: String,
}

pub(super) fn run(options: &Options, Arguments { account }: &Arguments) -> Result<(), Failure> {
    let answer = block_on(Remote::find(options)?.ask("/api/accounts/forget", Some(json!({ "account": account }))))?;
    let account = printable(account);
    if answer["forgotten"] != true {
        return Err(problem!("forget-not-missed", account).into());
    }
    Ok(writeln!(io::stdout(), "{}", say!("forget-done", account))?)
}
