//! `/api/stats`.

use crate::support::*;
use std::fs;

/// NapCat, a bot that hears everything, and one that hears no group but 1.
fn config() -> Config {
    let picky = listener("picky", "onebot-ws").set("filter.groups = { allow = [1] }");
    Config::from([NAPCAT, listener("bot", "onebot-ws"), picky])
}

async fn start(site: Site, config: Config) -> Console {
    Console { gateway: site.run(config).await, site }
}

/// Sends four messages in three chats, and two events that do not count.
async fn chatter(console: &Console) {
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    napcat.send(sent_by(ACCOUNT, with(group_message(1, "mine"), json!({"post_type": "message_sent"}))));
    napcat.send(json!({
        "self_id": ACCOUNT, "time": 1, "post_type": "notice", "notice_type": "group_increase", "group_id": 1, "user_id": 5,
    }));
    for (id, group) in [1, 1, 777_002].into_iter().enumerate() {
        napcat.send(with(group_message(group, "confidential"), json!({"message_id": id + 1})));
    }
    napcat.send(private_message(20002, "confidential"));
    console.once("stats", |stats| stats["chats"].as_array().unwrap().len() == 3).await;
}

/// Everything in the folder of the statistics.
fn stored(site: &Site) -> String {
    everything_in(&site.data("stats")).iter().filter_map(|path| fs::read_to_string(path).ok()).collect()
}

#[tokio::test]
async fn messages_are_counted_by_account_chat_and_downstream() {
    let console = start(Site::new(), config()).await;
    chatter(&console).await;
    let stats = console.get("stats").await;
    assert_eq!(stats["totals"], json!({"received": 4, "sent": 0, "failed": 0}));
    assert_eq!(stats["accounts"], json!([{"account": "10001", "received": 4, "sent": 0, "failed": 0}]));
    assert_has(&stats["chats"][0], json!({"type": "group", "id": "1", "name": "Group", "received": 2}));
    assert_has(&stats["chats"][2], json!({"type": "private", "id": "20002", "name": "Alice", "received": 1}));
    for (filter, received) in [
        ("chat=group/1", 2),
        ("chat=private/1", 0),
        ("account=10001&chat=private/20002", 1),
        ("account=7", 0),
        ("downstream=bot", 4),
        ("downstream=picky", 3),
        ("downstream=picky&chat=group/777002", 0),
        ("downstream=nobody", 0),
        ("since=0&until=1000", 0),
        ("since=99999999999999", 0),
    ] {
        assert_eq!(console.get(&format!("stats?{filter}")).await["totals"]["received"], received, "{filter}");
    }
}

#[tokio::test]
async fn a_query_that_makes_no_sense_is_refused() {
    let console = start(Site::new(), config()).await;
    for (query, code) in
        [("since=today", "stats-bad-time"), ("chat=1", "stats-bad-chat"), ("since=2&until=1", "api-range-reversed")]
    {
        let (status, body) = console.ask(&format!("GET /api/stats?{query}"), "").await;
        assert_eq!((status, &body["code"]), (400, &json!(code)));
    }
}

#[tokio::test]
async fn counts_and_names_outlast_a_restart_and_no_text_is_stored() {
    let console = start(Site::new(), config()).await;
    chatter(&console).await;
    let before = console.get("stats").await;
    console.gateway.stop().await;
    let files = stored(&console.site);
    assert!(files.contains("777002") && !files.contains("confidential"), "{files}");
    // A downstream that has left the config keeps its name.
    let console = start(console.site, Config::from([NAPCAT, listener("bot", "onebot-ws")])).await;
    assert_eq!(console.get("stats").await, before);
}

#[tokio::test]
async fn counts_outlast_a_kill() {
    let console = start(Site::new(), config()).await;
    chatter(&console).await;
    let is_hour = |path: &std::path::PathBuf| path.to_string_lossy().ends_with("00.json");
    // Longer than the usual wait, as the messages may have just missed a save.
    for _ in 0..450 {
        if everything_in(&console.site.data("stats")).iter().any(is_hour) {
            break;
        }
        tokio::time::sleep(std::time::Duration::from_millis(100)).await;
    }
    drop(console.gateway);
    let console = start(console.site, config()).await;
    assert_eq!(console.get("stats").await["totals"]["received"], 4);
}

#[tokio::test]
async fn with_the_journal_off_no_chat_is_named_on_disk() {
    let console = start(Site::new(), config().and(NO_JOURNAL)).await;
    chatter(&console).await;
    console.gateway.stop().await;
    let files = stored(&console.site);
    assert!(["777002", "20002", "Alice", "Group"].iter().all(|word| !files.contains(word)), "{files}");
    let console = start(console.site, config().and(NO_JOURNAL)).await;
    let stats = console.get("stats").await;
    assert_eq!(stats["chats"], json!([{"account": null, "received": 4, "sent": 0, "failed": 0}]));
    assert_eq!(stats["chats_stored"], false);
}
