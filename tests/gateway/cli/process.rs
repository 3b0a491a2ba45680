//! The process under the system's limits, and with a log that nobody reads.

use crate::support::*;
use std::{
    io::Read,
    process::{Command, Stdio},
};
use tokio::net::TcpStream;

/// Starts a gateway after the shell command `limit`.
fn run_limited(limit: &str, config: impl Into<Config>) -> Gateway {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{limit}; exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_botferry")]);
    Gateway::run_by(shell, Site::new().0, config)
}

#[tokio::test]
async fn a_low_soft_limit_on_open_files_is_raised() {
    let gateway = run_limited("ulimit -Sn 64", posts_to_bot(""));
    let address = gateway.address("admin").await;
    let mut open = Vec::new();
    for _ in 0..128 {
        let mut client = Client::connect(&address).await;
        client.send("GET /healthz", "", "").await;
        assert_eq!(client.reply().await.status, 200);
        open.push(client);
    }
    assert!(!gateway.log().contains("open files"));
}

#[tokio::test]
async fn at_the_hard_limit_the_log_says_so_and_the_listener_recovers() {
    let gateway = run_limited("ulimit -n 64", posts_to_bot(""));
    let address = gateway.address("admin").await;
    let mut open = Vec::new();
    for _ in 0..64 {
        open.push(TcpStream::connect(&address).await.unwrap());
    }
    assert!(gateway.logged("[admin] cannot accept a connection").await.contains("Raise the limit on open files"));
    drop(open);
    assert_eq!(gateway.get("/healthz", "").await.status, 200);
}

#[tokio::test]
async fn a_limit_on_the_size_of_files_does_not_kill_it() {
    let gateway = run_limited("ulimit -f 100", posts_to_bot(""));
    assert_eq!(gateway.offer(group_message(1, "x".repeat(200_000))).await, 503);
    gateway.stop().await;
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn threads_do_not_use_up_a_limit_on_address_space() {
    let gateway = run_limited("ulimit -v 393216", posts_to_bot(""));
    gateway.accepts([1]).await;
    let address = gateway.address("napcat").await;
    let no_json = "!".repeat(45 << 20);
    // The first body is still held when the second is read.
    let mut first = Client::connect(&address).await;
    first.write(format!("POST / HTTP/1.1\r\nhost: {address}\r\ncontent-length: {}\r\n\r\n", no_json.len() + 1)).await;
    first.write(&no_json).await;
    assert_eq!(gateway.offer(&no_json).await, 400);
    first.write("!").await;
    assert_eq!(first.reply().await.status, 400);
}

#[tokio::test]
async fn a_log_that_nobody_reads_stops_neither_delivery_nor_the_exit() {
    let site = Site::new();
    // Each event gives a debug line for each bot.
    let bots: Config = (0..20).map(|number| listener(&format!("bot{number}"), "onebot-ws")).collect();
    let file = bots.and([POSTS.set("quick_wait = '0s'"), NO_JOURNAL]);
    std::fs::write(site.0.path().join("config.toml"), file.file_text()).unwrap();
    let (mut log, stderr) = std::io::pipe().unwrap();
    let mut command = tokio::process::Command::from(botferry());
    command.args(["--log-level", "debug"]).current_dir(&*site.0).stdin(Stdio::null()).stderr(stderr);
    let mut child = command.kill_on_drop(true).spawn().unwrap();
    drop(command);

    let mut opening = String::new();
    while !(opening.contains("[admin] listening") && opening.ends_with('\n')) {
        let mut byte = [0];
        log.read_exact(&mut byte).unwrap();
        opening.push(byte[0].into());
    }
    let address = |link: &str| {
        let line = opening.lines().find(|line| line.contains(&format!("[{link}] listening"))).unwrap();
        line.rsplit(' ').next().unwrap()
    };
    let mut posts = Client::connect(address("napcat")).await;
    let mut ids = 0..;
    until("the log's queue to overflow", async || {
        for id in ids.by_ref().take(50) {
            posts.send("POST /", "", &numbered(1, id).to_string()).await;
            assert_eq!(posts.reply().await.status, 204);
        }
        let mut admin = Client::connect(address("admin")).await;
        admin.send("GET /metrics", "", "").await;
        !admin.reply().await.body.contains("botferry_log_lines_lost_total 0")
    })
    .await;

    let stop = format!("kill -TERM {}", child.id().unwrap());
    assert!(Command::new("sh").args(["-c", &stop]).status().unwrap().success());
    assert!(soon("the exit", child.wait()).await.unwrap().success());
}
