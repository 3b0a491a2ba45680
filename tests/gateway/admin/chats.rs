//! `/api/chats`: the table of chats, and its switches.

use crate::support::*;
use std::time::{SystemTime, UNIX_EPOCH};

const FILE: &str = r#"[admin]
listen = '127.0.0.1:0'

[upstream.napcat]
type = 'onebot-ws'
listen = '127.0.0.1:0'

[downstream.all]
type = 'onebot-ws'
listen = '127.0.0.1:0'
heartbeat_interval = '0s'
filter.users.deny = [20003]

[downstream.few]
type = 'onebot-ws'
listen = '127.0.0.1:0'
filter.groups.allow = [
  7, # family
  "${WORK_GROUP:-9}",
]

[downstream.other]
type = 'onebot-ws'
listen = '127.0.0.1:0'
accounts = [10002]
"#;

fn chat<'a>(table: &'a Value, id: &str) -> &'a Value {
    let chats = table["accounts"][0]["chats"].as_array().unwrap();
    chats.iter().find(|chat| chat["id"] == id).unwrap_or_else(|| panic!("no chat {id} in {table}"))
}

async fn switch(console: &Console, downstream: &str, group: i64, on: bool) -> (u16, Value) {
    let body = json!({"downstream": downstream, "type": "group", "id": group, "on": on});
    console.ask("POST /api/chats/switch", &body.to_string()).await
}

async fn connect(console: &Console) -> Peer {
    let napcat = console.gateway.napcat(ACCOUNT).await;
    console.once("status", |status| status["accounts"][0]["connected"] == true).await;
    napcat
}

#[tokio::test]
async fn chats_come_from_the_lists_the_events_and_the_filters() {
    let console = Console::start(FILE).await;
    let mut napcat = connect(&console).await;
    // NapCat has not answered yet, which holds nothing up.
    let early = console.get("chats").await;
    assert_has(&early["accounts"][0], json!({"id": "10001", "listing": true, "listed": false}));

    let groups = json!([{"group_id": 7, "group_name": "家人"}, {"group_id": 8, "group_name": "同学"}]);
    napcat.serve("get_group_list", groups).await;
    napcat.serve("get_friend_list", json!([{"user_id": 20003, "nickname": "小明", "remark": ""}])).await;
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs();
    napcat.send(json!({
        "time": now, "self_id": ACCOUNT, "post_type": "notice", "notice_type": "group_ban", "sub_type": "ban",
        "group_id": 8, "operator_id": 20009, "user_id": ACCOUNT, "duration": 600,
    }));
    napcat.send(group_message(6, "hi"));
    let is_whole = |table: &Value| table["accounts"][0]["listing"] == false && table.to_string().contains("Group");
    let table = console.once("chats", is_whole).await;

    assert_eq!(table["accounts"][0]["barred"], json!({"other": "accounts"}));
    assert_has(&table["downstreams"][1], json!({"name": "few", "groups": "allow", "private": "deny"}));
    assert_has(chat(&table, "7"), json!({"name": "家人", "passes": ["all", "few"], "muted": false}));
    assert_has(chat(&table, "8"), json!({"passes": ["all"], "filtered": ["few"], "muted": true}));
    assert!((chat(&table, "8")["muted_until"].as_u64().unwrap() / 1000).abs_diff(now + 600) < 60);
    assert!(chat(&table, "6")["last_active"].as_u64().unwrap() >= now * 1000);
    assert_has(chat(&table, "9"), json!({"name": null, "passes": ["all", "few"]}));
    let friend = json!({"type": "private", "name": "小明", "passes": ["few"], "barred": {"all": "filter.users"}});
    assert_has(chat(&table, "20003"), friend);

    // A refresh asks again, and a list that fails then is kept.
    console.get("chats?refresh=true").await;
    napcat.serve("get_group_list", json!([{"group_id": 7, "group_name": "一家人"}])).await;
    let call = napcat.call("get_friend_list").await;
    napcat.fail(&call, 1200);
    let table = console.once("chats", is_whole).await;
    assert_eq!(chat(&table, "7")["name"], "一家人");
    assert_eq!(chat(&table, "20003")["name"], "小明");
}

#[tokio::test]
async fn a_switch_takes_effect_at_once_and_switching_back_restores_the_file() {
    let console = Console::start(FILE).await;
    let mut napcat = connect(&console).await;
    let mut bot = console.gateway.bot("all").await;
    assert_eq!(switch(&console, "all", 7, false).await, (200, json!({"changed": true})));
    assert_eq!(switch(&console, "all", 7, false).await, (200, json!({"changed": false})));
    napcat.send(numbered(7, 1));
    napcat.send(numbered(8, 2));
    bot.hears([2]).await;
    switch(&console, "all", 7, true).await;
    napcat.send(numbered(7, 3));
    bot.hears([3]).await;

    switch(&console, "few", 9, false).await;
    assert!(console.file().contains("filter.groups.deny = [9]"), "{}", console.file());
    switch(&console, "few", 9, true).await;
    assert_eq!(console.file(), FILE);
    assert_eq!(switch(&console, "gone", 7, true).await.0, 404);
}

#[tokio::test]
async fn switches_at_the_same_time_all_count_and_an_emptied_allow_list_stays() {
    let console = Console::start(FILE.replace("  \"${WORK_GROUP:-9}\",\n", "").as_str()).await;
    let clicks = (1..=7).map(|group| switch(&console, "few", group, group != 7));
    for (status, body) in futures_util::future::join_all(clicks).await {
        assert_eq!(status, 200, "{body}");
    }
    let allowed = async || console.get("config").await["values"]["downstream"]["few"]["filter"]["groups"].take();
    let mut ids: Vec<i64> = serde_json::from_value(allowed().await["allow"].take()).unwrap();
    ids.sort_unstable();
    assert_eq!(ids, [1, 2, 3, 4, 5, 6]);
    for group in ids {
        switch(&console, "few", group, false).await;
    }
    assert_eq!(allowed().await, json!({"allow": []}));
}
