//! Who gets which event. Every case runs on segment arrays and on CQ strings.

use crate::support::*;

/// A message is written as CQ codes with one parameter each.
fn array_of(codes: &str) -> Value {
    let segment = |part: &str| match part.strip_prefix("CQ:").and_then(|code| code.split_once(',')) {
        Some((kind, parameter)) => {
            let (key, value) = parameter.split_once('=').unwrap();
            json!({"type": kind, "data": {key: value}})
        }
        None => text(&part.replace("&#91;", "[").replace("&#93;", "]")),
    };
    codes.split(['[', ']']).filter(|part| !part.is_empty()).map(segment).collect()
}

fn said(codes: &str) -> Value {
    group_message(1, codes)
}

fn notice(group: i64) -> Value {
    json!({"self_id": ACCOUNT, "time": 1, "post_type": "notice", "notice_type": "group_increase", "group_id": group, "user_id": 20002})
}

/// Starts a consumer for each of `rules`. Each case is an event and the letters of those that must get it: `a` is the
/// first. A notice in group 1 ends the run, so all rules must pass it.
async fn assert_routes(rules: &[&str], cases: &[(Value, &str)]) -> Gateway {
    let names = || ["a", "b", "c", "d"].into_iter().zip(rules);
    let consumers: Config = names().map(|(name, rule)| listener(name, "onebot-ws").set(rule)).collect();
    let gateway = Gateway::run(Config::from([LOG.set("level = 'debug'"), NAPCAT]).and(consumers));
    let (mut napcat, mut bots) = (gateway.napcat(ACCOUNT).await, Vec::new());
    for (name, _) in names() {
        bots.push((name, gateway.bot(name).await));
    }
    for as_array in [false, true] {
        for (index, (event, _)) in cases.iter().enumerate() {
            let mut event = with(event.clone(), json!({"case": index}));
            if let Some(codes) = event["message"].as_str().filter(|_| as_array) {
                event["message"] = array_of(codes);
            }
            napcat.send(event);
        }
        napcat.send(notice(1));
        for (name, bot) in &mut bots {
            let mut heard = Vec::new();
            while let Some(index) = bot.json().await["case"].as_u64() {
                heard.push(index as usize);
            }
            let expected: Vec<_> = (0..cases.len()).filter(|&index| cases[index].1.contains(*name)).collect();
            assert_eq!(heard, expected, "consumer {name}, arrays: {as_array}");
        }
    }
    gateway
}

#[tokio::test]
async fn a_command_goes_to_the_command_bot_and_the_chat_bot_never_sees_it() {
    let rules = ["trigger.prefix = ['/', '!']\npriority = 10\nintercept = true", "", "priority = 10", "priority = 11"];
    let cases = [
        (said("/roll"), "acd"),
        (said("!roll"), "acd"),
        (said("[CQ:reply,id=5][CQ:at,qq=10001] /roll"), "acd"),
        (said("[CQ:at,qq=10001] [CQ:at,qq=10001]\n/roll"), "acd"),
        (private_message(2, " /roll"), "acd"),
        (said("a /roll"), "bcd"),
        (said("[CQ:at,qq=20003] /roll"), "bcd"),
        (said("[CQ:image,file=a.png]/roll"), "bcd"),
        (notice(2), "abcd"),
    ];
    let gateway = assert_routes(&rules, &cases).await;
    gateway.logged("trigger.prefix").await;
    gateway.logged("intercept").await;
}

#[tokio::test]
async fn any_one_trigger_is_enough() {
    let rules = [
        "trigger.mention = true",
        r"trigger.regex = ['^\d+d\d+$', '天气', '^\[x\]']",
        "trigger.mention = true\ntrigger.prefix = ['/']\ntrigger.regex = ['天气']",
    ];
    let cases = [
        (said("hello"), ""),
        (said("hello [CQ:at,qq=10001]"), "ac"),
        (said("[CQ:at,qq=20003][CQ:at,qq=all]"), ""),
        (said("&#91;CQ:at,qq=10001&#93;"), ""),
        (private_message(2, "hello"), "ac"),
        (said("2d6"), "b"),
        (said("[CQ:reply,id=5][CQ:at,qq=10001] 2d6"), "abc"),
        (said("[CQ:image,file=a.png]2d6"), ""),
        (said("[CQ:image,file=a.png]今天天气"), "bc"),
        (said("[CQ:image,file=天气.png]"), ""),
        (said("&#91;x&#93;"), "b"),
        (said("/help"), "c"),
    ];
    assert_routes(&rules, &cases).await;
}

#[tokio::test]
async fn roles_and_blocked_patterns_filter_messages() {
    let from = |role: &str| with(said("hi"), json!({"sender": {"user_id": 20002, "role": role}}));
    let rules = ["filter.roles = ['admin', 'owner']", "filter.roles = ['member']", "filter.block = ['spam', '^#']"];
    let cases = [
        (from("owner"), "ac"),
        (from("admin"), "ac"),
        (from("member"), "bc"),
        (private_message(2, "hi"), "bc"),
        (said("a[CQ:face,id=1] spam"), "b"),
        (said("[CQ:at,qq=10001] #note"), "b"),
        (said("no #note[CQ:image,file=spam]"), "bc"),
    ];
    let gateway = assert_routes(&rules, &cases).await;
    gateway.logged("filter.roles").await;
    gateway.logged("filter.block").await;
}

#[tokio::test]
async fn chats_users_and_kinds_filter_notices_and_requests_too() {
    let rules = [
        "filter.groups.allow = [1]\nfilter.private.deny = [2]",
        "filter.users.deny = ['7']",
        "filter.kinds = ['notice', 'message_sent']",
    ];
    let request = json!({"self_id": ACCOUNT, "post_type": "request", "request_type": "group", "sub_type": "add", "group_id": 2, "user_id": 7, "flag": "f"});
    let cases = [
        (said("hi"), "ab"),
        (group_message(2, "hi"), "b"),
        (private_message(2, "hi"), "b"),
        (private_message(7, "hi"), "a"),
        (notice(2), "bc"),
        (request, ""),
        (with(said("hi"), json!({"post_type": "message_sent", "user_id": ACCOUNT})), "c"),
    ];
    assert_routes(&rules, &cases).await.logged("filter.groups").await;
}

#[tokio::test]
async fn a_consumer_intercepts_only_what_it_gets() {
    let rules = [
        "filter.groups.allow = [1, 2]\nfilter.kinds = ['message', 'notice']\nfilter.block = ['x']\nintercept = true\npriority = 1\ntrigger.prefix = ['/']",
        "",
    ];
    let cases = [(said("/a"), "a"), (said("/x"), "b"), (group_message(3, "/a"), "b")];
    assert_routes(&rules, &cases).await;
}

#[tokio::test]
async fn with_no_trigger_it_intercepts_everything_that_it_gets() {
    let owner = listener("owner", "onebot-ws").set("filter.groups.allow = [1]\nintercept = true");
    let mut rest = Sidecar::start_with("", "priority = -1", owner).await;
    for event in [said("hi"), notice(1), notice(2)] {
        rest.napcat.send(event);
    }
    assert_eq!(rest.bot.json().await, notice(2));
}

#[tokio::test]
async fn an_alias_rewrites_a_whole_leading_word_for_that_consumer_alone() {
    let rules = "trigger.prefix = ['/']\ntrigger.aliases = { r = '/roll', '骰子' = '/roll 1d6' }";
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start_with("", rules, listener("other", "onebot-ws")).await;
    let mut other = gateway.bot("other").await;
    for (original, rewritten) in [
        ("run", None),
        ("a r", None),
        ("r 2d6 r", Some("/roll 2d6 r")),
        ("骰子", Some("/roll 1d6")),
        (
            "[CQ:reply,id=5][CQ:at,qq=10001] r 2[CQ:face,id=1]",
            Some("[CQ:reply,id=5][CQ:at,qq=10001] /roll 2[CQ:face,id=1]"),
        ),
    ] {
        for message in [json!(original), array_of(original)] {
            napcat.send(group_message(1, message));
            assert_eq!(other.json().await["message"], array_of(original));
            if let Some(codes) = rewritten {
                assert_has(&bot.json().await, json!({"message": array_of(codes), "raw_message": codes, "font": 14}));
            }
        }
    }
}

#[tokio::test]
async fn from_and_accounts_limit_both_events_and_calls() {
    for rule in ["from = ['napcat']", "accounts = [10001]"] {
        let mut sidecar = Sidecar::start_with("", rule, [NAPCAT.named("second"), listener("all", "onebot-ws")]).await;
        let (mut all, mut second) = (sidecar.gateway.bot("all").await, sidecar.gateway.dial("second", "/").await);
        second.send(with(numbered(1, 1), json!({"self_id": 10002})));
        while all.json().await["message_id"] != 1 {}
        sidecar.napcat.send(numbered(1, 2));
        assert_eq!(sidecar.bot.json().await["message_id"], 2);
        sidecar.refuses("get_status", json!({"self_id": 10002}), "10002").await;
    }
}

#[tokio::test]
async fn triggers_and_aliases_work_on_every_source() {
    let rules = "trigger.prefix = ['/']\ntrigger.aliases.r = '/roll'";
    let gateway = Gateway::run([NATIVE, MAIM.set("account = 10001"), listener("bot", "onebot-ws").set(rules)]);
    let (mut adapter, mut native) = (gateway.adapter().await, gateway.dial("native", "/").await);
    let mut bot = gateway.bot("bot").await;
    for words in ["chat", "r 1"] {
        adapter.send(adapter_message("5", "1", "2", words));
    }
    assert_eq!(bot.news().await["message"], json!([text("/roll 1")]));
    for words in ["chat", "r 2"] {
        native.send(raw_message(6, [text_element(words)]));
    }
    assert_eq!(bot.news().await["message"], json!([text("/roll 2")]));
}
