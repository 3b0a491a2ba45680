//! `botferry forget`: has the running gateway stop expecting an account.

use super::{
    Failure, Options,
    remote::{Remote, block_on},
};
use botferry_adapters::monitor::printable;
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
        return Err(Failure::Runtime(
            format!("account {account} is not missed: it is connected, or was never seen").into(),
        ));
    }
    Ok(writeln!(io::stdout(), "account {account} is no longer expected")?)
}
