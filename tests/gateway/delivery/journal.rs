//! What the journal keeps, for whom, and for how long.

use crate::support::*;

fn bulky(id: usize) -> Value {
    with(numbered(1, id), json!({"padding": "x".repeat(8 << 10)}))
}

#[tokio::test]
async fn an_acknowledged_post_outlasts_a_kill() {
    for sync in ["periodic", "always"] {
        let site = Site::new();
        let config = posts_to_bot("").and(JOURNAL.set(format!("sync = '{sync}'")));
        for round in 0..5 {
            site.run(&config).await.accepts(round * 3..round * 3 + 3).await;
        }
        let gateway = site.run(&config).await;
        site.counts(&gateway, "bot", json!({"received": 15, "pending": 15})).await;
        gateway.accepts([15]).await;
        gateway.bot("bot").await.hears(0..=15).await;
    }
}

#[tokio::test]
async fn a_restart_repeats_nothing_and_keeps_ids_and_figures() {
    let (site, mut hook) = (Site::new(), HttpServer::bind().await);
    let config = posts_to_bot("").and(webhook("hook", &hook).set("filter.groups.deny = [2]"));
    let gateway = site.run(&config).await;
    gateway.accepts([1, 2]).await;
    assert_eq!(gateway.offer(numbered(2, 3)).await, 204);
    hook.next().await.ok("");
    let unanswered = hook.next().await;
    gateway.stop().await;

    let gateway = site.run(&config).await;
    let again = hook.next().await;
    assert_eq!((&again.body, &again.headers["x-event-id"]), (&unanswered.body, &unanswered.headers["x-event-id"]));
    again.ok("");
    site.counts(&gateway, "hook", json!({"received": 3, "delivered": 2, "pending": 0})).await;
}

#[tokio::test]
async fn a_new_downstream_starts_now_a_disabled_one_keeps_its_place_and_a_removed_one_loses_it() {
    let site = Site::new();
    let [paused, removed, new] = ["paused", "removed", "new"].map(|name| listener(name, "onebot-ws"));
    for (id, more) in [(1, vec![paused.clone(), removed.clone()]), (2, vec![paused.clone().set("enabled = false")])] {
        let gateway = site.run(posts_to_bot("").and(Config::from_iter(more))).await;
        gateway.accepts([id]).await;
        if id == 2 {
            gateway.logged("1 events waited for `removed`").await;
        }
    }
    let gateway = site.run(posts_to_bot("").and([paused, removed, new])).await;
    gateway.accepts([3]).await;
    for (name, ids) in [("bot", vec![1, 2, 3]), ("paused", vec![1, 3]), ("removed", vec![3]), ("new", vec![3])] {
        gateway.bot(name).await.hears(ids).await;
    }
}

#[tokio::test]
async fn each_account_has_its_own_cursor() {
    let (site, config) = (Site::new(), posts_to_bot(""));
    let emit = async |gateway: &Gateway, ids: std::ops::Range<usize>| {
        for id in ids {
            let event = with(numbered(1, id), json!({"self_id": ACCOUNT + id as i64 % 2}));
            assert_eq!(gateway.offer(event).await, 204);
        }
    };
    emit(&site.run(&config).await, 0..6).await;
    let gateway = site.run(&config).await;
    emit(&gateway, 6..8).await;
    for (account, ids, pending) in [(ACCOUNT + 1, [1, 3, 5, 7], 4), (ACCOUNT, [0, 2, 4, 6], 0)] {
        let mut bot = gateway.dial("bot", &format!("/?self_id={account}")).await.greeted(account).await;
        bot.hears(ids).await;
        site.counts(&gateway, "bot", json!({"received": 8, "pending": pending})).await;
    }
}

#[tokio::test]
async fn an_event_from_the_disk_is_the_same_as_a_live_one_whatever_its_source() {
    let forms = ["", "message_format = 'string'", "native = true", "trigger.aliases = { hi = '/greet' }"];
    let downstreams = |side: &str| -> Config {
        let table = |(index, form)| listener(&format!("{side}{index}"), "onebot-ws").set(form);
        forms.into_iter().enumerate().map(table).collect()
    };
    let config =
        Config::from([NAPCAT, NATIVE, MAIM.set("account = '10001'")]).and(downstreams("live")).and(downstreams("late"));
    let site = Site::new();
    let gateway = site.run(&config).await;
    let (mut napcat, mut live) = (gateway.napcat(ACCOUNT).await, Vec::new());
    for index in 0..forms.len() {
        live.push((gateway.bot(&format!("live{index}")).await, Vec::new()));
    }
    let (mut native, mut adapter) = (gateway.dial("native", "/").await, gateway.adapter().await);
    let mention = json!({"textElement": {"content": "@Alice", "atType": 2, "atUid": "0", "atNtUid": "u_alice"}});
    let poke =
        json!({"self_id": ACCOUNT, "post_type": "notice", "notice_type": "notify", "sub_type": "poke", "user_id": 2});
    let inputs = [
        ("napcat", FRAGILE.to_owned()),
        ("napcat", group_message(1, "hi [CQ:face,id=1]").to_string()),
        ("napcat", with(numbered(1, 4), json!({"raw": raw_message(4, [text_element("hi")])})).to_string()),
        ("napcat", poke.to_string()),
        ("native", raw_message(5, [text_element("hi")]).to_string()),
        // Only the message before it tells who that is.
        ("native", with(raw_message(6, [mention]), json!({"senderUid": "u_bob", "senderUin": "7"})).to_string()),
        ("adapter", adapter_message("m-1", "room-1", "alice", "hi").to_string()),
    ];
    for (source, frame) in &inputs {
        match *source {
            "napcat" => napcat.send(frame),
            "native" => native.send(frame),
            _ => adapter.send(frame),
        }
        for (bot, heard) in &mut live {
            heard.push(bot.text().await);
        }
    }
    assert!(live[3].1[1].contains("/greet") && live[0].1[5].contains("20002") && live[0].1[0] == FRAGILE);
    // Once this is acknowledged, all before it is written.
    let last = raw_message(7, [text_element("last")]);
    assert_eq!(post(&gateway.address("native").await, "/", "", last).await.reply().await.status, 204);
    drop(gateway);

    // With no upstream connected, only the journal knows the account.
    let gateway = site.run(&config).await;
    for (index, (_, heard)) in live.iter().enumerate() {
        let mut late = gateway.bot(&format!("late{index}")).await;
        for frame in heard {
            assert_eq!(late.text().await, *frame, "with {:?}", forms[index]);
        }
    }
}

#[tokio::test]
async fn beyond_max_size_the_oldest_events_go_and_are_counted() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("").and(JOURNAL.set("max_size = '256KiB'"))).await;
    for id in 0..100 {
        assert_eq!(gateway.offer(bulky(id)).await, 204);
        assert!(site.bytes_in("journal") <= 256 << 10, "after event {id}");
    }
    gateway.logged("[bot] the journal no longer has the oldest events").await;
    let mut bot = gateway.bot("bot").await;
    let oldest = bot.news().await["message_id"].as_u64().unwrap() as usize;
    assert!((68..76).contains(&oldest), "{oldest}");
    bot.hears(oldest + 1..100).await;
    site.counts(&gateway, "bot", json!({"received": 100, "overflowed": oldest, "pending": 0})).await;
}

#[tokio::test]
async fn retention_gives_the_space_back_also_when_all_is_quiet() {
    let (site, mut hook) = (Site::new(), HttpServer::bind().await);
    let journal = JOURNAL.set("retention = '1s'\ndead_letter_retention = '1s'");
    let gateway = site.run(posts_to_bot("").and([webhook("hook", &hook), journal])).await;
    gateway.accepts([1]).await;
    hook.next().await.answer(400, "", "");
    site.counts(&gateway, "hook", json!({"dead_lettered": 1})).await;
    site.counts(&gateway, "bot", json!({"overflowed": 1, "pending": 0})).await;
    until("the files to go", async || site.logs("").is_empty()).await;
    assert_eq!(site.dead_letters("").await, [] as [Value; 0]);
}

#[tokio::test]
async fn max_age_holds_for_events_from_before_a_restart() {
    let (site, hook) = (Site::new(), HttpServer::bind().await);
    let config = |age| {
        let max_age = format!("max_age = '{age}'");
        posts_to_bot(&max_age).and(webhook("hook", &hook).set(&max_age))
    };
    site.run(config("1h")).await.accepts(0..3).await;
    let gateway = site.run(config("1ms")).await;
    site.counts(&gateway, "bot", json!({"expired": 3, "pending": 0})).await;
    site.counts(&gateway, "hook", json!({"dead_lettered": 3, "pending": 0})).await;
    assert_has(&site.dead_letters("").await[2], json!({"downstream": "hook", "reason": "not taken within max_age"}));
}

#[tokio::test]
async fn with_the_journal_off_no_event_reaches_the_disk() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("").and(NO_JOURNAL)).await;
    gateway.accepts([1]).await;
    for command in ["replay --to bot --since 1h", "dead-letters list"] {
        assert!(site.command(command).await.unwrap_err().contains("the journal is off"));
    }
    assert!(!site.data("journal").exists());
}
