//! `botferry explain` and `/api/explain`.

use crate::support::*;

const FILE: &str = r#"[admin]
listen = '127.0.0.1:0'

[upstream.napcat]
type = 'onebot-ws'
listen = '127.0.0.1:0'

[upstream.spare]
type = 'onebot-ws'
listen = '127.0.0.1:0'

[downstream.chat]
type = 'onebot-ws'
listen = '127.0.0.1:0'
token = 'hush-token'
from = ['napcat']
trigger = { mention = true, reply = true, regex = ['.d6'] }
dedupe = true

[downstream.dice]
type = 'onebot-ws'
listen = '127.0.0.1:0'
priority = 5
intercept = true
trigger = { prefix = ['/'], aliases = { '掷骰' = '/roll' } }

[downstream.staff]
type = 'onebot-ws'
listen = '127.0.0.1:0'
priority = 9
filter = { roles = ['admin'], groups.allow = [7], block = ['广告'] }
"#;

async fn explain(console: &Console, question: Value) -> (u16, Value) {
    console.ask("POST /api/explain", &with(json!({"group": 7, "user": "20002"}), question).to_string()).await
}

/// The rule of each downstream, after a `+` if the message passes.
fn rules(rows: &Value) -> String {
    let rule = |row: &Value| {
        format!("{}{}", if row["passes"] == true { "+" } else { "" }, row["rule"].as_str().unwrap_or_default())
    };
    rows.as_array().unwrap().iter().map(rule).collect::<Vec<_>>().join(" ")
}

#[tokio::test]
async fn explain_says_what_live_routing_then_does() {
    let console = Console::start(FILE).await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    let cases = [
        (7, "hello", "filter.roles trigger trigger"),
        (8, "/roll 1d6", "filter.groups +trigger.prefix intercept"),
        (8, "掷骰 2d6", "filter.groups +trigger.prefix intercept"),
        (8, "3d6", "filter.groups trigger +trigger.regex"),
    ];
    for (index, (group, words, expected)) in cases.into_iter().enumerate() {
        assert_eq!(rules(&explain(&console, json!({"group": group, "text": words})).await.1), expected);
        napcat.send(with(group_message(group, words), json!({"message_id": index + 1})));
        let items = console.once("events", |events| events["items"].get(index).is_some()).await;
        assert_eq!(rules(&items["items"][index]["routes"]), expected);
    }
    let status = console.get("status").await;
    assert_eq!(status["downstreams"][0]["events"]["received"], cases.len());
}

#[tokio::test]
async fn the_command_takes_a_mention_a_quote_a_role_and_an_upstream() {
    let console = Console::start(FILE).await;
    for (arguments, expected) in [
        ("--group 7 --mention hi", "filter.roles trigger +trigger.mention"),
        ("--group 7 --quote bot hi", "filter.roles trigger +trigger.reply"),
        ("--group 7 --quote other /1d6", "filter.roles +trigger.prefix intercept"),
        ("--group 7 --quote other hi", "filter.roles trigger trigger"),
        ("--group 7 --role admin hi", "+ trigger trigger"),
        ("--group 7 --role admin 广告", "filter.block trigger trigger"),
        ("--private hi", "filter.roles trigger +trigger.mention"),
        ("--private --upstream spare hi", "filter.roles trigger from"),
        ("--group 7 --account 10001 [CQ:at,qq=10001]hi", "filter.roles trigger trigger"),
        ("--group 7 --account 10001 --cq [CQ:at,qq=10001]hi", "filter.roles trigger +trigger.mention"),
    ] {
        let printed = console.site.command(&format!("explain --user 20002 --json {arguments}")).await.unwrap();
        assert_eq!(rules(&serde_json::from_str(&printed).unwrap()), expected, "{arguments}");
    }
    let printed = console.site.command("explain --lang zh --group 8 --user 20002 --mention 掷骰").await.unwrap();
    assert!(printed.contains("改写后的内容：/roll\n"), "{printed}");
    assert!(printed.contains("- chat 收不到：消息被优先级更高的 dice 拦截了。 (intercept)"), "{printed}");
}

#[tokio::test]
async fn a_proposal_is_tried_and_not_saved() {
    let console = Console::start(FILE).await;
    let changes = json!([{"path": ["downstream", "dice", "enabled"], "value": false}]);
    let (_, rows) = explain(&console, json!({"text": "/r 1d6", "proposal": {"changes": changes}})).await;
    assert_eq!(rules(&rows), "filter.roles enabled +trigger.regex");
    let text = console.text().await.replace("intercept = true", "");
    let (_, rows) = explain(&console, json!({"text": "/r 1d6", "proposal": {"text": text}})).await;
    assert_eq!(rules(&rows), "filter.roles +trigger.prefix +trigger.regex");
    assert_eq!(console.file(), FILE);

    assert_eq!(explain(&console, json!({"text": "hi", "proposal": {"text": "nonsense = 1"}})).await.0, 422);
    for wrong in [json!({"private": true}), json!({"role": "king"}), json!({"upstream": "x"}), json!({"user": ""})] {
        assert_eq!(explain(&console, with(json!({"text": "hi"}), wrong.clone())).await.0, 400, "{wrong}");
    }
}
