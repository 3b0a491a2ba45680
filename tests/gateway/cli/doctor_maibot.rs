//! `doctor --maibot`: what MaiBot's files say, against our config and the running gateway.

use crate::support::{maibot_files::*, *};
use std::{path::Path, sync::Arc};

const LISTED: &str = "auth_token = ['hunter2']";
const KNOWN: &str = "qq_account = '10001'";

/// Runs `doctor` in `directory` while `core` takes every connection. Gives whether it passed, and its report.
async fn doctor(directory: &Path, setup: &Setup, core: &Server) -> (bool, String) {
    let mut command = tokio::process::Command::from(botferry());
    command.args(["doctor", "--maibot"]).arg(setup.path().join("MaiBot")).current_dir(directory).kill_on_drop(true);
    let accept = async {
        let mut held = Vec::new();
        loop {
            held.push(core.accept().await);
        }
    };
    let output = tokio::select! {
        output = soon("doctor", command.output()) => output.unwrap(),
        () = accept => unreachable!(),
    };
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(!said.contains("hunter"), "{said}");
    (output.status.success(), said)
}

fn link(core: &Server, path: &str, keys: &str) -> Config {
    let path = path.replace("ID", FRESH_ID);
    Config::from([NAPCAT, maim_core_at("it", core, &path).set("token = 'hunter2'").set(keys)])
}

fn hosted(core: &Server, bot: &str, maim_message: &str) -> Setup {
    let host = format!("[webui]\nport = {}", core.address.port());
    Setup::new().with("host/config.toml", host).with_fresh_bot(bot_config(bot, maim_message))
}

#[tokio::test]
async fn each_mismatch_is_named() {
    const WS: &str = "/maim/ID/ws";
    const TWO: &str = "platform = { 10001 = 'qq', 10002 = 'qq2' }";
    let other_bot = format!("/maim/{UPGRADED_ID}/ws");
    let cases = [
        (WS, "", KNOWN, LISTED, true, "ok   it: `token` is one of `auth_token`"),
        (WS, "", "qq_account = ''", LISTED, false, "FAIL it: `qq_account` is not set"),
        (WS, "", "qq_account = 0\nplatforms = ['qq:10001']", LISTED, false, "FAIL it: `qq_account` is not set"),
        (WS, "", KNOWN, "enabled = false\nauth_token = ['hunter2']", false, "FAIL it: `enabled`"),
        (WS, "", KNOWN, "auth_token = []", false, "refuses everybody"),
        (WS, "", KNOWN, "auth_token = ['hunter3']", false, "FAIL it: `token` is not one of"),
        ("/maim/ID/api", "", KNOWN, LISTED, false, "FAIL it: `enable_api_server`"),
        ("/maim/ID/api", "", KNOWN, LISTED, false, "FAIL it: `api_server_allowed_api_keys` is empty"),
        ("/ws", "", KNOWN, LISTED, false, &format!("/maim/{FRESH_ID}/ws\"")),
        (&other_bot, "", KNOWN, LISTED, false, &format!("/maim/{FRESH_ID}/ws\"")),
        (WS, TWO, KNOWN, LISTED, false, "list \"qq2:10002\" in `platforms`"),
        (WS, TWO, "qq_account = 10001\nplatforms = ['qq2:10002']", LISTED, true, "qq2 is 10002, which is our account"),
    ];
    futures_util::future::join_all(cases.map(async |(path, more, bot, maim_message, passes, words)| {
        let core = Server::bind().await;
        let setup = hosted(&core, bot, maim_message);
        std::fs::write(setup.path().join("config.toml"), link(&core, path, more).to_string()).unwrap();
        let (passed, said) = doctor(setup.path(), &setup, &core).await;
        assert!(passed == passes && said.contains(words), "{words}: {said}");
    }))
    .await;
}

#[tokio::test]
async fn an_open_core_before_14_and_an_adapter_plugin_are_only_noted() {
    let core = Server::bind().await;
    let setup = Setup::new()
        .with_root_bot(bot_config(KNOWN, &format!("ws_server_port = {}\nauth_token = []", core.address.port())))
        .with("plugins/MaiBot-SnowLuma-Adapter/config.toml", include_str!("../../../fixtures/import/plugin-qq.toml"));
    std::fs::write(setup.path().join("config.toml"), link(&core, "/ws", "").to_string()).unwrap();
    let (passed, said) = doctor(setup.path(), &setup, &core).await;
    assert!(passed && said.contains("admits everybody") && said.contains("an adapter plugin is on"), "{said}");
}

#[tokio::test]
async fn qq_account_is_compared_with_the_running_gateways_account() {
    let core = Server::bind().await;
    let directory = Arc::new(tempfile::tempdir().unwrap());
    let gateway = Gateway::run_in(directory.clone(), link(&core, "/maim/ID/ws", ""));
    let _napcat = gateway.napcat(ACCOUNT).await;
    let _connection = core.accept().await;
    gateway.logged("[it] connected").await;
    gateway.address("admin").await;

    let (passed, said) = doctor(directory.path(), &hosted(&core, KNOWN, LISTED), &core).await;
    assert!(passed && said.contains("`qq_account` is 10001, which is our account"), "{said}");
    let (passed, said) = doctor(directory.path(), &hosted(&core, "qq_account = '10009'", LISTED), &core).await;
    assert!(!passed && said.contains("is 10009, but our account is 10001"), "{said}");
}
