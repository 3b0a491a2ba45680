//! What a reload leaves alone: connections, calls, replies, and what a gate knows.

use crate::support::{
    core_frames::{reply, say},
    reloading::{REFUSED, RELOADED, reload},
    *,
};

/// One send goes, and the others wait until a reload takes the rate away.
const ONE_SEND: &str = "send_rate = '1/3600s'\nsend_wait = '24h'";

fn send(words: &str) -> Value {
    json!({"group_id": 1, "message": words})
}

/// A gateway with the downstream `bot`, and both peers.
async fn start(config: Config) -> (Site, Gateway, Peer, Peer) {
    let site = Site::new();
    let gateway = site.run(config).await;
    let napcat = gateway.napcat(ACCOUNT).await;
    let bot = gateway.bot("bot").await;
    (site, gateway, napcat, bot)
}

fn config(upstream: &str, downstream: &str) -> Config {
    Config::from([NAPCAT.set(upstream), listener("bot", "onebot-ws").set(downstream)])
}

/// Dials the upstream at the port that it has taken since its restart.
async fn redial(site: &Site, token: &str) -> Peer {
    let status: Value = serde_json::from_str(&site.command("status --json").await.unwrap()).unwrap();
    let url = format!("ws://{}/?access_token={token}", status["upstreams"][0]["listening"].as_str().unwrap());
    Peer::dial(&url, &[("x-self-id", "10001")]).await.unwrap()
}

#[tokio::test]
async fn rules_and_the_rate_change_under_the_open_sockets() {
    let (site, gateway, mut napcat, mut bot) = start(config(ONE_SEND, "")).await;
    bot.ask("send_group_msg", send("in flight"));
    bot.ask("send_msg", send("waiting"));
    let in_flight = napcat.call("send_group_msg").await;

    let rules = "filter.groups.allow = [2]\nallow = ['read']\npriority = 3\nmax_age = '1h'\naccounts = [10001]";
    reload(&site, &gateway, config("send_rate = '50/s'", rules), RELOADED).await;
    napcat.answer(&in_flight, json!({}));
    assert_has(&bot.news().await, json!({"retcode": 0, "echo": "send_group_msg"}));
    assert_eq!(napcat.serve("send_msg", json!({})).await, send("waiting"));
    assert_has(&bot.news().await, json!({"retcode": 0, "echo": "send_msg"}));
    napcat.send(numbered(1, 1));
    napcat.send(numbered(2, 2));
    bot.hears([2]).await;
    assert_fails(&bot.asked("send_group_msg", json!({"group_id": 2, "message": "a"})).await, 1403, "`send`");
}

#[tokio::test]
async fn a_link_that_loses_sight_of_an_account_is_closed() {
    let (site, gateway, _napcat, mut bot) = start(config("", "")).await;
    reload(&site, &gateway, config("", "accounts = [7]"), RELOADED).await;
    assert!(bot.closed().await.is_some());
}

#[tokio::test]
async fn a_refused_reload_closes_no_socket_and_changes_no_rule() {
    let taken = Server::bind().await;
    let (site, gateway, mut napcat, mut bot) = start(config("", "")).await;
    let clash = listener("clash", "onebot-ws").set(format!("listen = '{}'", taken.address));
    reload(&site, &gateway, config("token = 'new'", "token = 'new'\nallow = []").and(clash), REFUSED).await;
    bot.round_trip(&mut napcat).await;
}

#[tokio::test]
async fn a_link_that_restarts_can_keep_its_port() {
    let (site, gateway, _napcat, _bot) = start(config("", "")).await;
    let address = gateway.address("napcat").await;
    reload(&site, &gateway, config(&format!("listen = '{address}'"), ""), RELOADED).await;
    Peer::dial(&format!("ws://{address}/"), &[]).await.unwrap();
}

#[tokio::test]
async fn an_upstream_that_restarts_answers_its_calls_first_and_leaves_the_waiting_ones_to_the_next() {
    let (site, gateway, mut old, mut bot) = start(config(ONE_SEND, "")).await;
    bot.ask("send_group_msg", send("in flight"));
    bot.ask("send_msg", send("waiting"));
    let in_flight = old.call("send_group_msg").await;
    let answering_late = async {
        tokio::time::sleep(std::time::Duration::from_secs(2)).await;
        old.answer(&in_flight, json!({}));
    };
    tokio::join!(reload(&site, &gateway, config("token = 'rotated'", ""), RELOADED), answering_late);
    assert_has(&bot.news().await, json!({"retcode": 0, "echo": "send_group_msg"}));
    assert_eq!(redial(&site, "rotated").await.serve("send_msg", json!({})).await, send("waiting"));
}

#[tokio::test]
async fn a_call_that_the_gate_holds_outlasts_the_restart_of_its_link() {
    let limited = "filter.groups.allow = [1]";
    let (site, gateway, mut napcat, mut bot) = start(config("", limited)).await;
    bot.ask("delete_msg", json!({"message_id": 9}));
    let look_up = napcat.call("get_msg").await;
    reload(&site, &gateway, config("", &format!("{limited}\ntoken = 'new'")), RELOADED).await;
    napcat.answer(&look_up, numbered(1, 9));
    napcat.call("delete_msg").await;
}

#[tokio::test]
async fn what_a_gate_knows_outlasts_a_reload_and_is_judged_by_the_new_rules() {
    let (site, gateway, mut napcat, mut bot) = start(config("", "filter.groups.allow = [1, 2]")).await;
    for group in [1, 2] {
        let request = json!({
            "self_id": ACCOUNT, "post_type": "request", "request_type": "group", "sub_type": "add", "group_id": group,
            "user_id": 7, "flag": format!("flag-{group}"),
        });
        napcat.send(&request);
        napcat.send(numbered(group, group as usize));
        assert_eq!(bot.news().await, request);
        bot.hears([group as usize]).await;
    }
    reload(&site, &gateway, config("", "filter.groups.allow = [1]"), RELOADED).await;
    for (action, params) in
        [("delete_msg", json!({"message_id": 1})), ("set_group_add_request", json!({"flag": "flag-1"}))]
    {
        bot.ask(action, params);
        napcat.serve(action, json!({})).await;
        assert_eq!(bot.news().await["retcode"], 0);
    }
    assert_fails(&bot.asked("set_group_add_request", json!({"flag": "flag-2"})).await, 1403, "request");
    bot.ask("delete_msg", json!({"message_id": 2}));
    napcat.serve("get_msg", numbered(2, 2)).await;
    assert_fails(&bot.news().await, 1403, "filter.groups");
}

#[tokio::test]
async fn a_cores_replies_outlast_the_restart_of_its_link() {
    let (site, server) = (Site::new(), Server::bind().await);
    let config = |rate, keys| Config::from([NAPCAT.set(rate), maim_core("maibot", &server).set(keys)]);
    let gateway = site.run(config(ONE_SEND, "")).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut core = server.accept().await;
    for words in ["a", "b", "c"] {
        core.send(reply("group", "1", say(words)));
    }
    napcat.serve("send_group_msg", json!({"message_id": 1})).await;
    reload(&site, &gateway, config("", "ping_interval = '20s'"), RELOADED).await;
    for words in ["b", "c"] {
        assert_eq!(napcat.serve("send_group_msg", json!({"message_id": 2})).await["message"], json!([text(words)]));
    }
}

#[tokio::test]
async fn an_sse_consumer_that_restarts_still_intercepts() {
    let first = listener("first", "onebot-http").set("priority = 1\nintercept = true\ntrigger.prefix = ['/']");
    let (site, gateway, mut napcat, mut bot) = start(config("", "").and(first.clone())).await;
    let _reader = Client::connect(&gateway.address("first").await).await.subscribe("/_events", ACCOUNT).await;
    reload(&site, &gateway, config("", "").and(first.set("token = 'new'")), RELOADED).await;
    napcat.send(group_message(1, [text("/hidden")]));
    napcat.send(numbered(1, 2));
    bot.hears([2]).await;
    site.counts(&gateway, "first", json!({"pending": 1})).await;
}
