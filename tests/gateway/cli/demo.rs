//! `demo`, with piped input.

use crate::support::*;
use std::{io::Write, process::Stdio};

#[test]
fn each_line_goes_out_and_comes_back_without_control_codes_and_nothing_is_written() {
    let directory = tempfile::tempdir().unwrap();
    let mut command = botferry();
    command.arg("demo").current_dir(&directory).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all("你好\r\n\n你好\na\x1b[2J\u{9b}b".as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let shown = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{shown}");
    let replies: Vec<_> = shown.lines().filter_map(|line| line.strip_prefix("bot: You said: ")).collect();
    assert_eq!(replies, ["你好", "你好", "a[2Jb"]);
    let hops = ["NapCat -> botferry", "botferry -> MaiBot", "MaiBot -> botferry", "botferry -> NapCat"];
    for (hop, line) in hops.iter().zip(shown.lines().skip(1)) {
        assert!(line.contains(hop) && line.contains("你好"), "{line}");
    }
    assert!(!shown.contains(['\x1b', '\u{9b}']));
    assert_eq!(directory.path().read_dir().unwrap().count(), 0);
}
