//! Both sides of a chat, from the journal.

use crate::support::*;
use std::{fs, path::Path};

const GROUP_1: &str = "chats/10001/group/1/messages";

fn items(page: &Value) -> &[Value] {
    page["items"].as_array().unwrap()
}

fn texts(page: &Value) -> Vec<String> {
    items(page).iter().map(|item| item["text"].as_str().unwrap().to_owned()).collect()
}

fn route<'a>(item: &'a Value, downstream: &str) -> &'a Value {
    item["routes"].as_array().unwrap().iter().find(|route| route["downstream"] == downstream).unwrap()
}

/// Has the bot say something in group 1, which becomes the message `id`.
async fn say(bot: &mut Peer, napcat: &mut Peer, message: impl Into<Value>, id: usize) {
    bot.ask("send_group_msg", json!({"group_id": 1, "message": message.into()}));
    napcat.serve("send_group_msg", json!({"message_id": id})).await;
    bot.news().await;
}

async fn restart(console: Console, config: impl Into<Config>) -> Console {
    let Console { gateway, site } = console;
    gateway.stop().await;
    Console { gateway: site.run(config).await, site }
}

#[tokio::test]
async fn both_sides_and_the_rules_of_the_time_outlast_a_restart() {
    let config = |keys: &str| {
        [NAPCAT, listener("bot", "onebot-ws"), listener("away", "onebot-ws"), listener("dice", "onebot-ws").set(keys)]
    };
    let console = Console::start(config("filter.groups.allow = [2]")).await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    let mut bot = console.gateway.bot("bot").await;
    napcat.send(group_message(3, [text("elsewhere")]));
    napcat.send(group_message(1, [text("在吗")]));
    bot.hears([555, 555]).await;
    say(&mut bot, &mut napcat, "[CQ:reply,id=555][CQ:at,qq=20002] 在的", 7).await;
    let tail = console.site.command("tail --no-follow --chat 1").await.unwrap();
    assert!(tail.lines().any(|line| line.contains("send_group_msg") && line.ends_with("@20002 在的")), "{tail}");
    say(&mut bot, &mut napcat, "last words", 8).await;

    let console = restart(console, config("trigger.prefix = ['/']")).await;
    let page = console.get(GROUP_1).await;
    assert_eq!(texts(&page), ["在吗", "@20002 在的", "last words"]);
    let [heard, sent, _] = items(&page) else { panic!("{page}") };
    assert_has(heard, json!({"kind": "message", "sender": "20002", "sender_name": "Alice"}));
    assert_has(route(heard, "bot"), json!({"passes": true, "state": "passed"}));
    assert_has(route(heard, "away"), json!({"passes": true, "state": "waiting"}));
    assert_has(route(heard, "dice"), json!({"passes": false, "rule": "filter.groups", "judged_now": false}));
    assert_has(sent, json!({"kind": "send", "downstream": "bot", "message_ids": ["7"], "failure": null}));
    assert_eq!(page["older"], Value::Null);
}

#[tokio::test]
async fn failed_and_refused_sends_are_kept_with_why_and_media_never_is() {
    let console = Console::start([NAPCAT, listener("bot", "onebot-ws").set("filter.private.allow = [5]")]).await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    let mut bot = console.gateway.bot("bot").await;
    let picture = format!("base64://{}", "TUVESUEh".repeat(200_000));
    say(&mut bot, &mut napcat, json!([text("look"), {"type": "image", "data": {"file": picture}}]), 1).await;
    say(&mut bot, &mut napcat, "长".repeat(5000), 2).await;
    bot.ask("send_msg", json!({"group_id": 1, "message": "[CQ:file,file=https://example.com/MEDIA,name=a.pdf]"}));
    let call = napcat.call("send_msg").await;
    let why = "cannot load https://example.com/MEDIA";
    napcat.send(json!({"status": "failed", "retcode": 1200, "message": why, "wording": why, "echo": call["echo"]}));
    bot.news().await;
    bot.asked("send_private_msg", json!({"user_id": 6, "message": "psst"})).await;

    let page = console.get(GROUP_1).await;
    assert_eq!(texts(&page), ["look[图片]".to_owned(), "长".repeat(2000) + "…", "[文件：a.pdf]".to_owned()]);
    let failure = &items(&page)[2]["failure"];
    assert_eq!(failure["kind"], "failed");
    assert!(failure["reason"].as_str().unwrap().ends_with("cannot load …"), "{failure}");
    let refused = &console.get("chats/10001/private/%36/messages").await["items"][0];
    assert_eq!((&refused["text"], &refused["failure"]["kind"]), (&json!("psst"), &json!("forbidden")));
    let in_chinese = console.get("chats/10001/private/6/messages?lang=zh").await;
    assert!(!in_chinese["items"][0]["failure"]["reason"].as_str().unwrap().is_ascii());

    console.once("stats", |stats| stats["totals"] == json!({"received": 0, "sent": 2, "failed": 2})).await;

    let [log] = console.site.logs("sends").try_into().unwrap();
    let stored = String::from_utf8_lossy(&fs::read(log).unwrap()).into_owned();
    assert!(stored.contains("look") && !stored.contains("TUVESUEh") && !stored.contains("MEDIA"), "{stored}");
}

#[tokio::test]
async fn pages_searches_and_polls_give_each_line_once() {
    let console = Console::start([NAPCAT, listener("bot", "onebot-ws")]).await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    let mut bot = console.gateway.bot("bot").await;
    let mut newer = console.get(GROUP_1).await["newer"].clone();
    let mut expected = Vec::new();
    for round in 1..=12 {
        // The padding spreads the chat over several segments.
        napcat.send(group_message(2, [text(&"x".repeat(40_000))]));
        napcat.send(group_message(1, [text(&format!("Question {round}"))]));
        bot.hears([555, 555]).await;
        say(&mut bot, &mut napcat, format!("answer {round}"), round).await;
        expected.extend([format!("Question {round}"), format!("answer {round}")]);
        // Times are in milliseconds.
        tokio::time::sleep(std::time::Duration::from_millis(3)).await;
    }
    let own = |id: usize, words: &str| {
        let event = with(group_message(1, [text(words)]), json!({"post_type": "message_sent", "message_id": id}));
        sent_by(ACCOUNT, event)
    };
    napcat.send(own(1, "answer 1"));
    napcat.send(own(99, "from the phone"));
    expected.push("from the phone".to_owned());
    console.once(GROUP_1, |page| texts(page) == expected).await;
    assert!(console.site.logs("journal").len() > 2);

    for limit in [1, 5] {
        let mut page = console.get(&format!("{GROUP_1}?limit={limit}")).await;
        let mut paged = texts(&page);
        while let Some(older) = page["older"].as_str() {
            page = console.get(&format!("{GROUP_1}?limit={limit}&before={older}")).await;
            paged.splice(..0, texts(&page));
        }
        assert_eq!(paged, expected);
    }
    let mut polled = Vec::new();
    for _ in 0..6 {
        let page = console.get(&format!("{GROUP_1}?limit=4&after={}", newer.as_str().unwrap())).await;
        polled.extend(texts(&page));
        newer = page["newer"].clone();
    }
    assert_eq!(polled, expected);

    let found = console.get(&format!("{GROUP_1}?q=qUESTION+1")).await;
    assert_eq!(texts(&found), ["Question 1", "Question 10", "Question 11", "Question 12"]);
    assert_eq!(items(&console.get(&format!("{GROUP_1}?q=alice")).await).len(), 12);
    let (status, error) = console.ask(&format!("GET /api/{GROUP_1}?before=x"), "").await;
    assert_eq!((status, &error["code"]), (400, &json!("api-bad-cursor")));
}

#[tokio::test]
async fn a_quick_reply_is_stored_and_sends_end_with_the_retention() {
    let mut hook = HttpServer::bind().await;
    let journal = Table::new("journal", "retention = '3s'");
    let console = Console::start([NAPCAT, webhook("hook", &hook).set("max_age = '3s'"), journal]).await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    napcat.send(private_message(5, [text("ping")]));
    hook.next().await.ok(json!({"reply": "pong"}));
    let call = napcat.json().await;
    napcat.answer(&call, json!({"message_id": 1}));
    let chat = "chats/10001/private/5/messages";
    console.once(chat, |page| texts(page).contains(&"pong".to_owned())).await;
    console.once(chat, |page| items(page).is_empty()).await;
    assert!(console.site.logs("sends").is_empty());
}

#[tokio::test]
async fn an_alert_is_a_send_too() {
    let console = Console::start([NAPCAT, listener("bot", "onebot-ws"), Table::new("alert.me", "group = 1")]).await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    console.gateway.bot("bot").await.round_trip(&mut napcat).await;
    let sent = napcat.serve("send_group_msg", json!({"message_id": 1}));
    tokio::join!(console.ask("POST /api/alerts/test", r#"{"name": "me"}"#), sent);
    assert_has(&console.get(GROUP_1).await["items"][0], json!({"kind": "send", "downstream": "alert"}));
}

#[tokio::test]
async fn with_the_journal_off_nothing_is_stored_and_the_trace_still_has_the_reply() {
    let journal = Table::new("journal", "enabled = false");
    let console = Console::start([NAPCAT, listener("bot", "onebot-ws"), journal]).await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    say(&mut console.gateway.bot("bot").await, &mut napcat, "hello", 1).await;
    let (status, error) = console.ask(&format!("GET /api/{GROUP_1}"), "").await;
    assert_eq!((status, &error["code"]), (409, &json!("api-conversations-off")));
    let events = console.get("events").await;
    assert_has(&events["items"][0], json!({"text": "hello", "chat": {"type": "group", "id": "1"}}));
    console.gateway.stop().await;
    assert!(!console.site.data("sends").exists());
}

#[tokio::test]
async fn a_directory_of_format_1_shows_its_conversation() {
    let site = Site::new();
    let hook = HttpServer::bind().await;
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/data-format-1");
    for file in everything_in(&fixture).into_iter().filter(|path| path.is_file()) {
        let copy = site.data("").join(file.strip_prefix(&fixture).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::write(copy, fs::read(file).unwrap()).unwrap();
    }
    let later = listener("later", "onebot-ws").set("filter.groups.deny = [1]");
    let gateway = site.run([NAPCAT, webhook("hook", &hook).set("max_age = '0s'"), later]).await;
    let console = Console { gateway, site };

    let page = console.get(GROUP_1).await;
    assert_eq!(texts(&page), ["refused", "from OneBot", "from native"]);
    let refused = &items(&page)[0];
    assert_has(route(refused, "hook"), json!({"state": "dropped", "reason": "HTTP 400 Bad Request"}));
    assert_has(route(refused, "later"), json!({"rule": "filter.groups", "judged_now": true}));
    assert_eq!(texts(&console.get("chats/bot-1/group/room-1/messages").await), ["from maim"]);
    assert_eq!(fs::read_to_string(console.site.data("format")).unwrap().trim(), "1");
}
