//! The window that Windows opens for a program that is double-clicked.

use super::tell;
use crate::{
    Config,
    admin::{ADDRESS_FILE, TOKEN_FILE},
};
use botferry_adapters::monitor::log_warning;
use botferry_locale::{io_error, problem, say, text};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use std::{
    fs,
    io::{self, IsTerminal},
    path::Path,
    process::Command,
};

/// Whether the process has a window to itself, which closes when it ends.
///
/// That is so when Explorer started it. A scheduled task has a console to itself too, but nobody is there to read it.
pub(super) fn is_own() -> bool {
    io::stdin().is_terminal()
        && io::stderr().is_terminal()
        && parent_program().is_some_and(|name| name.eq_ignore_ascii_case("explorer.exe"))
}

/// The file name of the program that started this one.
#[cfg(windows)]
fn parent_program() -> Option<String> {
    use winsafe::{HPROCESSLIST, co::TH32CS};

    let snapshot = || HPROCESSLIST::CreateToolhelp32Snapshot(TH32CS::SNAPPROCESS, None).ok();
    let own = std::process::id();
    let parent = snapshot()?
        .iter_processes()
        .map_while(Result::ok)
        .find(|entry| entry.th32ProcessID == own)?
        .th32ParentProcessID;
    Some(snapshot()?.iter_processes().map_while(Result::ok).find(|entry| entry.th32ProcessID == parent)?.szExeFile())
}

#[cfg(not(windows))]
fn parent_program() -> Option<String> {
    None
}

/// Keeps such a window open until its error has been read.
pub(super) fn keep_open() {
    if is_own() {
        tell(say!("window-press-enter"));
        _ = io::stdin().read_line(&mut String::new());
    }
}

/// Opens the console of the gateway that runs `config` in the browser, signed in with the generated token.
pub(super) fn open_console(config: &Config) {
    // Loading Windows' shell into this process would make it a windowed program, which is not told of a shutdown.
    let opened = signed_in_url(&config.data_dir())
        .and_then(|url| Command::new("rundll32.exe").arg("url.dll,FileProtocolHandler").arg(url).spawn());
    match opened {
        Ok(_) => tracing::info!("{}", text!("window-browser-opened")),
        Err(error) => log_warning(&problem!("window-no-browser", error = io_error(&error))),
    }
}

/// The token is in the fragment, which a browser sends to no server. The URL must never be logged.
fn signed_in_url(data_dir: &Path) -> io::Result<String> {
    let address = fs::read_to_string(data_dir.join(ADDRESS_FILE))?;
    let token = fs::read_to_string(data_dir.join(TOKEN_FILE))?;
    Ok(format!("{}/#token={}", address.trim(), utf8_percent_encode(token.trim(), NON_ALPHANUMERIC)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_token_is_escaped_into_the_fragment() {
        let directory = tempfile::tempdir().unwrap();
        fs::write(directory.path().join("admin.url"), "http://127.0.0.1:4321\n").unwrap();
        fs::write(directory.path().join("admin.token"), "a&b+c\n").unwrap();
        assert_eq!(signed_in_url(directory.path()).unwrap(), "http://127.0.0.1:4321/#token=a%26b%2Bc");
    }
}
