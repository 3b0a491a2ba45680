//! `doctor`, against peers that say no in each of their ways.

use crate::support::*;
use futures_util::{StreamExt, stream};
use std::{path::Path, sync::Arc};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

const FORWARD: &str = "[upstream.it]\ntype = 'onebot-ws'\nconnect = 'ws://PEER/'\ntoken = 'hunter2'";
const API: &str = "[upstream.it]\ntype = 'onebot-http'\nconnect = 'http://PEER/'\ntoken = 'hunter2'";
const BOT: &str = "[downstream.it]\ntype = 'onebot-ws'\nconnect = 'ws://PEER/onebot'\ntoken = 'hunter2'";
const CORE: &str = "[downstream.it]\ntype = 'maim'\nconnect = 'ws://PEER/ws'\ntoken = 'hunter2'";
const HOOK: &str = "[downstream.it]\ntype = 'webhook'\nurl = 'http://PEER/'";

async fn doctor_in(directory: &Path, arguments: &[&str]) -> (i32, String) {
    let mut command = tokio::process::Command::from(botferry());
    let running = command.arg("doctor").args(arguments).current_dir(directory).kill_on_drop(true).output();
    let output = soon("doctor", running).await.unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(!said.contains("hunter2") && !said.contains('\x1b'), "{said}");
    (output.status.code().unwrap(), said)
}

async fn doctor(config: &str, arguments: &[&str]) -> (i32, String) {
    let directory = tempfile::tempdir().unwrap();
    let rest = if config.starts_with("[upstream") { String::new() } else { NAPCAT.to_string() };
    std::fs::write(directory.path().join("config.toml"), format!("{config}\n{rest}")).unwrap();
    doctor_in(directory.path(), arguments).await
}

#[derive(Clone, Copy)]
enum Does {
    Http(u16, &'static str),
    Say(&'static [&'static str]),
    Close(u16, &'static str),
    /// Answers pings, and closes later than a core that is dialled directly would.
    CloseLate(u16),
    /// Takes the connection and expects no request.
    Nothing,
}

/// Treats each connection as the script says, and all later ones like the last.
async fn play(server: &Server, script: &[Does]) {
    let mut held = Vec::new();
    for does in script.iter().chain(script.last().into_iter().cycle()) {
        let mut tcp = server.tcp().await;
        if let Does::Http(..) | Does::Nothing = does {
            let read = tcp.read(&mut [0; 4096]).await.unwrap();
            let Does::Http(status, body) = does else {
                assert_eq!(read, 0);
                continue;
            };
            let answer = format!("HTTP/1.1 {status} X\r\ncontent-length: {}\r\n\r\n{body}", body.len());
            tcp.write_all(answer.as_bytes()).await.unwrap();
            _ = tcp.read_to_end(&mut Vec::new()).await;
            continue;
        }
        let mut peer = Server::upgrade(tcp).await;
        assert!(peer.request.get("x-self-id").is_none_or(|id| id == "1"));
        let platform = peer.request.get("platform").or(peer.request.get("x-platform"));
        assert!(platform.is_none_or(|name| name.starts_with("botferry-doctor-")));
        match does {
            Does::Say(frames) => frames.iter().for_each(|frame| peer.send(frame)),
            Does::Close(code, reason) => peer.close(*code, reason),
            Does::CloseLate(code) => {
                tokio::time::sleep(std::time::Duration::from_millis(2500)).await;
                peer.close(*code, "");
            }
            _ => {}
        }
        held.push(peer);
    }
}

#[tokio::test]
async fn each_way_of_failing_has_its_own_words() {
    use Does::*;
    const FORBIDDEN: Does = Http(403, "");
    const JOINED: Does = Say(&["0{}", "40{}"]);
    const BAD_JOIN: Does = Say(&["0{}", r#"44{"message":"无效的令牌 hunter2 \u001b"}"#]);
    const BAD_KEY: Does = Close(1000, "Authentication failed: hunter2");
    const IS_HOST: Does = Http(200, r#"{"host":true}"#);
    let at = |path: &str| CORE.replace("/ws'", &format!("{}'", path.replace("ID", BOT_ID)));
    let with = |link, more| format!("{link}\n{more}");
    let cases: &[(&str, &[Does], i32, &str)] = &[
        (FORWARD, &[Say(&[r#"{"post_type":"meta_event","self_id":10001}"#])], 0, "answers as OneBot"),
        (FORWARD, &[Say(&[r#"{"status":"failed","retcode":1403,"echo":null}"#])], 1, "token (retcode 1403)"),
        (FORWARD, &[Http(401, "")], 1, "fix: Check that `token`"),
        (FORWARD, &[Http(404, "")], 1, "fix: Check the path"),
        (&FORWARD.replace("ws://", "wss://"), &[Http(400, "")], 1, "TLS failed"),
        (API, &[Http(200, r#"{"retcode":0,"data":{"user_id":10001}}"#)], 0, "answers as OneBot"),
        (API, &[FORBIDDEN], 1, "refused our token (HTTP 403"),
        (API, &[Http(200, r#"{"retcode":200,"data":null}"#)], 1, "with no path"),
        (BOT, &[Say(&[])], 0, "ok   it:"),
        (BOT, &[FORBIDDEN], 1, "fix: Check that `token`"),
        (BOT, &[Close(1008, "invalid x-self-id")], 0, "`selfId`"),
        (&with(BOT, "split = true"), &[Close(1008, "invalid x-client-role")], 1, "remove `split`"),
        (CORE, &[Say(&[])], 0, "over WebSocket"),
        (CORE, &[FORBIDDEN, JOINED], 0, "over SocketIo"),
        (CORE, &[FORBIDDEN], 1, "the path is /maim/<bot id>/ws"),
        (CORE, &[FORBIDDEN, FORBIDDEN, IS_HOST, FORBIDDEN], 1, "this is MaiBot 1.4 or later"),
        (&at("/maim/ID/ws"), &[Say(&[])], 0, "over WebSocket"),
        (&at("/maim/ID/ws"), &[FORBIDDEN, IS_HOST], 1, "fix: The bot may still be starting"),
        (&at("/maim/ID/ws"), &[FORBIDDEN], 1, "up to 1.3 has no bot ids"),
        (&at("/maim/ID/api"), &[FORBIDDEN, IS_HOST], 1, "one of its `api_server_allowed_api_keys`"),
        (&at("/maim/ID/api").replace("hunter2", ""), &[FORBIDDEN, IS_HOST], 1, "`token` is empty"),
        (&at("/maim/ID/ws").replace("hunter2", ""), &[Close(1008, "")], 1, "`token` is empty"),
        (&at("/maim/ID/ws"), &[CloseLate(1008)], 1, "refuses everybody while that list is empty"),
        (&at("/maim/10001/ws"), &[FORBIDDEN], 1, "no valid bot id"),
        (CORE, &[Close(1008, "无效的令牌")], 1, "token (close code 1008)"),
        (CORE, &[FORBIDDEN, BAD_JOIN, FORBIDDEN], 1, "refused our token"),
        (CORE, &[BAD_KEY, Say(&[])], 1, r#"Set `dialect = "api-server"`, which"#),
        (&with(CORE, "dialect = 'api-server'"), &[BAD_KEY], 1, "token (authentication failed)"),
        (&with(CORE, "dialect = 'api-server'"), &[FORBIDDEN, Say(&["0{}", "40{}", "41"]), FORBIDDEN], 1, "disconnect"),
        (&with(CORE, "dialect = 'websocket'"), &[FORBIDDEN, FORBIDDEN, FORBIDDEN, JOINED], 1, "speaks another dialect"),
        (HOOK, &[Nothing], 0, "Nothing was posted"),
        ("[upstream.it]\ntype = 'onebot-ws'\nlisten = 'PEER'", &[Nothing], 1, "both sides are listening"),
    ];
    // Under Wine, starting a process holds up this test's thread, and with it the peers of those that already run.
    let at_once = if cfg!(windows) { 4 } else { cases.len() };
    stream::iter(cases)
        .for_each_concurrent(at_once, async |(link, script, code, words)| {
            let server = Server::bind().await;
            let config = link.replace("PEER", &server.address.to_string());
            tokio::select! {
                said = doctor(&config, &[]) => assert!(said.0 == *code && said.1.contains(words), "{words}: {said:?}"),
                () = play(&server, script) => unreachable!(),
            }
        })
        .await;
}

#[tokio::test]
async fn waiting_tells_an_absent_peer_from_one_that_dials_too() {
    let address = Server::bind().await.address.to_string();
    let config = FORWARD.replace("PEER", &address);
    let (code, said) = doctor(&config, &[]).await;
    assert!(code == 1 && said.contains("connection refused"), "{said}");
    let (code, said) = doctor(&Config::from(NAPCAT).to_string(), &["--wait", "1"]).await;
    assert!(code == 1 && said.contains("nobody dials"), "{said}");
    let redial = async {
        while tokio::net::TcpStream::connect(&address).await.is_err() {
            tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        }
    };
    let ((code, said), ()) = tokio::join!(doctor(&config, &["--wait", "25"]), soon("doctor to listen", redial));
    assert!(code == 1 && said.contains("both sides are dialling"), "{said}");
}

#[tokio::test]
async fn a_running_gateway_is_asked_and_its_connected_peers_are_not_dialled() {
    let (directory, server) = (Arc::new(tempfile::tempdir().unwrap()), Server::bind().await);
    let gateway = Gateway::run_in(directory.clone(), [NAPCAT, maim_core("it", &server).set("token = 'hunter2'")]);
    let mut core = server.accept().await;
    gateway.logged("[it] connected").await;
    gateway.address("admin").await;
    let (code, said) = doctor_in(directory.path(), &[]).await;
    assert!(code == 1 && said.contains("FAIL napcat: nobody dials"), "{said}");

    let mut napcat = gateway.napcat(ACCOUNT).await;
    tokio::select! {
        (code, said) = doctor_in(directory.path(), &[]) => assert!(code == 0 && said.contains("ok   it: connected"), "{said}"),
        _ = server.tcp() => panic!("the core was dialled again"),
    }
    napcat.send(private_message(20002, json!([text("still here")])));
    assert_eq!(core.json().await["raw_message"], "still here");
}
