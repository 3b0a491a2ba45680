//! `/api/doctor` and `/api/logs`.

use crate::support::*;

/// A gateway whose consumer `bot` dials a port on which nobody listens.
async fn with_unreachable_bot() -> Console {
    let bot = dialler("bot", "127.0.0.1:1").set("token = '${BOT_TOKEN}'");
    Console::start([NAPCAT, bot]).await
}

fn list<'a>(answer: &'a Value, key: &str) -> &'a [Value] {
    answer[key].as_array().unwrap()
}

fn is_chinese(words: &Value) -> bool {
    words.as_str().unwrap().contains(|letter| ('一'..='龥').contains(&letter))
}

#[tokio::test]
async fn the_doctor_finds_what_the_command_prints() {
    let console = with_unreachable_bot().await;
    let _napcat = console.gateway.napcat(ACCOUNT).await;
    console.once("status", |status| status["upstreams"][0]["socket"] == "connected").await;

    let (status, report) = console.ask("POST /api/doctor", "").await;
    assert_eq!(status, 200, "{report}");
    let findings = list(&report, "findings");
    let works = json!({"subject": "napcat", "state": "works", "message": "connected", "hint": null, "code": null});
    assert!(findings.contains(&works), "{report}");
    let broken = findings.iter().position(|finding| finding["subject"] == "bot").unwrap();
    assert_eq!(findings[broken]["state"], "broken");

    let mut command = tokio::process::Command::from(botferry());
    command.arg("doctor").env("BOT_TOKEN", "hush-variable").current_dir(console.site.0.path());
    let printed = String::from_utf8(soon("doctor", command.output()).await.unwrap().stdout).unwrap();
    for key in ["message", "hint", "code"] {
        let words = findings[broken][key].as_str().unwrap();
        assert!(!words.is_empty() && printed.contains(words), "{words} is not in {printed}");
    }

    let (_, chinese) = console.ask("POST /api/doctor?lang=zh", "").await;
    assert!(is_chinese(&chinese["findings"][broken]["message"]), "{chinese}");
    assert_eq!(chinese["findings"][broken]["code"], findings[broken]["code"]);
    assert_eq!(console.ask("GET /api/doctor", "").await.0, 404);
}

#[tokio::test]
async fn the_doctor_leaves_a_connected_peer_alone() {
    let server = Server::bind().await;
    let console = Console::start([NAPCAT, maim_core("core", &server)]).await;
    let mut core = server.accept().await;
    console.gateway.logged("[core] connected").await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    tokio::select! {
        (status, report) = console.ask("POST /api/doctor", "") => assert_eq!(status, 200, "{report}"),
        _ = server.tcp() => panic!("the core was dialled again"),
    }
    napcat.send(private_message(20002, json!([text("still here")])));
    assert_eq!(core.json().await["raw_message"], "still here");
}

#[tokio::test]
async fn callers_at_the_same_time_share_one_examination() {
    // A peer that never answers keeps the examination going while the second caller comes.
    let silent = Server::bind().await;
    let console = Console::start([NAPCAT, dialler("bot", silent.address)]).await;
    let _napcat = console.gateway.napcat(ACCOUNT).await;
    let _link = silent.tcp().await;
    let second = async {
        let probe = silent.tcp().await;
        let hang_up = async {
            tokio::time::sleep(std::time::Duration::from_secs(2)).await;
            drop(probe);
        };
        tokio::join!(console.ask("POST /api/doctor", ""), hang_up).0
    };
    let (first, second) = tokio::join!(console.ask("POST /api/doctor", ""), second);
    assert_eq!(first.0, 200);
    assert_eq!(first, second);
}

#[tokio::test]
async fn log_lines_come_by_level_in_either_language() {
    let console = with_unreachable_bot().await;
    let _napcat = console.gateway.napcat(ACCOUNT).await;
    let is_of_the_bot = |line: &&Value| line["link"] == "bot";
    let warnings =
        console.once("logs?level=warn", |log| list(log, "lines").iter().any(|line| is_of_the_bot(&line))).await;
    assert!(list(&warnings, "lines").iter().all(|line| line["level"] == "warn"), "{warnings}");
    let english = list(&warnings, "lines").iter().find(is_of_the_bot).unwrap();
    let code = english["code"].as_str().unwrap();
    console.gateway.logged(&format!("WARN  [bot] {} [{code}]", english["message"].as_str().unwrap())).await;

    let all = console.get("logs?lang=zh").await;
    assert!(list(&all, "lines").iter().any(|line| line["level"] == "info" && line["code"].is_null()), "{all}");
    let chinese = list(&all, "lines").iter().find(|line| line["number"] == english["number"]).unwrap();
    assert!(is_chinese(&chinese["message"]) && !is_chinese(&english["message"]), "{chinese} {english}");

    assert_eq!(list(&console.get("logs?limit=1").await, "lines").len(), 1);
    for query in ["level=loud", "after=-1", "limit=many"] {
        assert_eq!(console.ask(&format!("GET /api/logs?{query}"), "").await.0, 400, "{query}");
    }
}

#[tokio::test]
async fn after_gives_only_newer_log_lines_and_they_hold_no_secret() {
    let server = Server::bind().await;
    let console = Console::start([NAPCAT, maim_core("core", &server).set("token = '${BOT_TOKEN}'")]).await;
    let mut core = server.accept().await;
    console.gateway.logged("[core] connected").await;
    let before = console.get("logs").await;
    core.close(1011, "<b>hush-variable</b> is not welcome");

    let route = format!("logs?after={}", before["last"]);
    let newer = console.once(&route, |log| log.to_string().contains("</b> is not welcome")).await;
    assert!(list(&newer, "lines").iter().all(|line| line["number"].as_u64() > before["last"].as_u64()), "{newer}");
    let from_the_future = console.get(&format!("logs?after={}", u64::MAX)).await;
    assert_eq!(from_the_future["lines"][0], before["lines"][0]);
}

#[tokio::test]
async fn the_doctor_and_the_log_need_the_token() {
    let console = Console::start([NAPCAT]).await;
    for path in ["/api/logs", "/api/doctor"] {
        assert_eq!(console.gateway.get(path, "").await.status, 401);
    }
}
