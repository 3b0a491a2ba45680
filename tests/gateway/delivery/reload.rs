//! A new config for a running gateway.

use crate::support::{
    reloading::{REFUSED, RELOADED, reload},
    *,
};
use std::{collections::BTreeSet, fs};

async fn status(site: &Site) -> Value {
    serde_json::from_str(&site.command("status --json").await.unwrap()).unwrap()
}

#[tokio::test]
async fn only_the_changed_link_restarts() {
    let (site, server) = (Site::new(), Server::bind().await);
    let config_with =
        |keys| Config::from([NAPCAT, listener("same", "onebot-ws"), dialler("changed", server.address).set(keys)]);
    let config = config_with("");
    let gateway = site.run(&config).await;
    let (mut napcat, mut same) = (gateway.napcat(ACCOUNT).await, gateway.bot("same").await);
    let mut old = server.accept().await.greeted(ACCOUNT).await;

    let more = config_with("filter.groups.allow = [2]\ntoken = 'new'").and(listener("added", "onebot-ws"));
    reload(&site, &gateway, &more, RELOADED).await;
    assert_eq!(old.closed().await, Some(1012));
    let (mut changed, mut added) = (server.accept().await.greeted(ACCOUNT).await, gateway.bot("added").await);
    napcat.send(numbered(1, 1));
    napcat.send(numbered(2, 2));
    same.hears([1, 2]).await;
    added.hears([1, 2]).await;
    changed.hears([2]).await;
    changed.round_trip(&mut napcat).await;

    reload(&site, &gateway, &config, RELOADED).await;
    assert_eq!(added.closed().await, Some(1012));
    same.round_trip(&mut napcat).await;
}

#[tokio::test]
async fn a_changed_upstream_restarts_and_its_consumers_stay_connected() {
    let (site, bot) = (Site::new(), listener("bot", "onebot-ws"));
    let gateway = site.run([NAPCAT, bot.clone()]).await;
    let (mut old, mut consumer) = (gateway.napcat(ACCOUNT).await, gateway.bot("bot").await);
    reload(&site, &gateway, [NAPCAT.set("token = 'rotated'"), bot], RELOADED).await;
    assert_eq!(old.closed().await, Some(1012));

    let url = format!("ws://{}/", status(&site).await["upstreams"][0]["listening"].as_str().unwrap());
    assert_eq!(Peer::dial(&url, &[("x-self-id", "10001")]).await.err(), Some(401));
    let mut napcat = Peer::dial(&url, &[("x-self-id", "10001"), ("authorization", "Bearer rotated")]).await.unwrap();
    napcat.send(numbered(1, 1));
    while consumer.news().await["message_id"] != 1 {}
    consumer.round_trip(&mut napcat).await;
}

#[cfg(unix)]
#[tokio::test]
async fn sighup_reloads_although_the_file_is_the_same() {
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start("", "").await;
    gateway.signal("HUP");
    gateway.logged(RELOADED).await;
    bot.round_trip(&mut napcat).await;
}

/// Sends events without a pause through three restarts of `link`, and gives how many. `rest` is the other tables.
async fn flood(site: &Site, gateway: &Gateway, rest: &Config, link: &Table) -> usize {
    let (mut napcat, mut sent) = (gateway.napcat(ACCOUNT).await, 0);
    let sending = async {
        loop {
            napcat.send(numbered(sent as i64 % 8 + 1, sent));
            sent += 1;
            if sent % 4 == 0 {
                tokio::time::sleep(std::time::Duration::from_millis(1)).await;
            }
        }
    };
    let reloading = async {
        for round in 1..=3 {
            let changed = link.clone().set(format!("token = 'token-{round}'"));
            reload(site, gateway, rest.clone().and(changed), RELOADED).await;
        }
    };
    tokio::select! { () = sending => {}, () = reloading => {} }
    site.counts(gateway, "bot", json!({"received": sent, "delivered": sent})).await;
    sent
}

#[tokio::test]
async fn under_load_a_socket_gets_every_event_in_order() {
    for journal in [JOURNAL, NO_JOURNAL] {
        let (site, server) = (Site::new(), Server::bind().await);
        let rest = Config::from([journal.clone(), NAPCAT]);
        let link = dialler("bot", server.address);
        let gateway = site.run(rest.clone().and(link.clone())).await;
        let mut sockets = Vec::new();
        let sent = tokio::select! {
            sent = flood(&site, &gateway, &rest, &link) => sent,
            () = async { loop { sockets.push(server.accept().await) } } => unreachable!(),
        };
        drop(gateway);
        let mut heard = Vec::new();
        for socket in &mut sockets {
            heard.extend(socket.rest().await.iter().filter_map(|frame| frame["message_id"].as_u64()));
        }
        // What the old socket had not confirmed comes again.
        let mut seen = BTreeSet::new();
        heard.retain(|id| seen.insert(*id));
        assert!(sockets.len() > 1);
        assert!(heard.iter().copied().eq(0..sent as u64), "{} of {sent} with {journal:?}", heard.len());
    }
}

#[tokio::test]
async fn under_load_a_webhook_gets_every_event() {
    for journal in [JOURNAL, NO_JOURNAL] {
        let (site, mut hook, mut heard) = (Site::new(), HttpServer::bind().await, BTreeSet::new());
        let rest = Config::from([journal.clone(), NAPCAT]);
        let link = webhook("bot", &hook);
        let gateway = site.run(rest.clone().and(link.clone())).await;
        let answering = async {
            loop {
                let post = hook.whenever().await;
                heard.insert(post.json()["message_id"].as_u64().unwrap());
                post.ok("");
            }
        };
        let flooding = flood(&site, &gateway, &rest, &link);
        let sent = tokio::select! { sent = flooding => sent, () = answering => unreachable!() };
        assert!(heard.iter().copied().eq(0..sent as u64), "{} of {sent} with {journal:?}", heard.len());
    }
}

#[tokio::test]
async fn a_bad_file_leaves_the_old_config_running_until_it_is_mended() {
    let (site, taken) = (Site::new(), Server::bind().await);
    let config_with = |keys| Config::from([NAPCAT, listener("bot", "onebot-ws").set(keys)]);
    let config = config_with("");
    let gateway = site.run(&config).await;
    let (mut napcat, mut bot) = (gateway.napcat(ACCOUNT).await, gateway.bot("bot").await);
    let clash = Table::downstream("clash", "onebot-ws").set(format!("listen = '{}'", taken.address));
    for (bad, reason) in [
        (config_with("tokne = 'hunter2'"), "config.toml:10: unknown key `tokne`"),
        (config_with("token = "), "not valid TOML"),
        (config.clone().and(clash), "[clash]"),
        (Config::default(), "there is no upstream"),
    ] {
        let line = reload(&site, &gateway, &bad, REFUSED).await;
        assert!(line.contains(reason) && !line.contains("hunter2"), "{line}");
        bot.round_trip(&mut napcat).await;
        let shown = site.command("status").await.unwrap();
        assert!(shown.contains("The last good config still runs") && shown.contains(reason), "{shown}");
        assert!(gateway.get("/metrics", "").await.body.contains("botferry_config_valid 0"));
    }
    fs::remove_file(site.0.path().join("config.toml")).unwrap();
    gateway.logged("cannot read the file").await;
    reload(&site, &gateway, &config, RELOADED).await;
    assert_eq!(status(&site).await["config_error"], Value::Null);
    bot.round_trip(&mut napcat).await;
}

#[tokio::test]
async fn a_taken_port_leaves_every_link_with_its_events() {
    let (site, taken, off) = (Site::new(), Server::bind().await, listener("off", "onebot-ws"));
    let config = |last: &Table| posts_to_bot("").and([listener("removed", "onebot-ws"), last.clone()]);
    let gateway = site.run(config(&off)).await;
    gateway.accepts([1]).await;
    reload(&site, &gateway, config(&off.clone().set("enabled = false")), RELOADED).await;

    let moved = posts_to_bot(&format!("listen = '{}'", taken.address));
    reload(&site, &gateway, moved, REFUSED).await;
    gateway.accepts([2]).await;
    reload(&site, &gateway, config(&off), RELOADED).await;
    gateway.accepts([3]).await;
    for (link, ids) in
        status(&site).await["downstreams"].as_array().unwrap().iter().zip([&[1, 2, 3][..], &[1, 2, 3], &[1, 3]])
    {
        let bot = Peer::dial(&format!("ws://{}/", link["listening"].as_str().unwrap()), &[]).await.unwrap();
        bot.greeted(ACCOUNT).await.hears(ids.iter().copied()).await;
    }
}

#[tokio::test]
async fn disabled_links_close_and_come_back() {
    let (site, server) = (Site::new(), Server::bind().await);
    let config = |on: bool| {
        let enabled = format!("enabled = {on}");
        Config::from([NAPCAT.set(&enabled), dialler("bot", server.address).set(&enabled)])
    };
    let gateway = site.run(config(true)).await;
    let (mut napcat, mut bot) = (gateway.napcat(ACCOUNT).await, server.accept().await);
    reload(&site, &gateway, config(false), RELOADED).await;
    assert_eq!((napcat.closed().await, bot.closed().await), (Some(1012), Some(1012)));
    let off = status(&site).await;
    for role in ["upstreams", "downstreams"] {
        assert_has(&off[role][0], json!({"enabled": false, "socket": "disabled", "listening": null}));
    }

    reload(&site, &gateway, config(true), RELOADED).await;
    let url = format!("ws://{}/", status(&site).await["upstreams"][0]["listening"].as_str().unwrap());
    let mut napcat = Peer::dial(&url, &[("x-self-id", "10001")]).await.unwrap();
    napcat.send(numbered(1, 1));
    server.accept().await.greeted(ACCOUNT).await.hears([1]).await;
}

#[tokio::test]
async fn keys_that_need_a_restart_are_named_and_the_rest_applies() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("")).await;
    let new = posts_to_bot("accounts = [7]").and([NO_JOURNAL, ADMIN.set("token = 'new'")]).data_dir("elsewhere");
    let line = reload(&site, &gateway, &new, RELOADED).await;
    assert!(line.contains("`data_dir`, `journal`, `admin`") && line.contains("restart"), "{line}");
    gateway.accepts([1]).await;
    site.counts(&gateway, "bot", json!({"filtered": {"accounts": 1}})).await;
    assert!(!site.0.path().join("elsewhere").exists());
}

#[tokio::test]
async fn the_log_format_changes_at_once() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("")).await;
    let line = reload(&site, &gateway, posts_to_bot("").and(LOG.set("format = 'json'")), RELOADED).await;
    assert_has(&serde_json::from_str(&line).unwrap(), json!({"level": "info", "link": null, "message": RELOADED}));
}
