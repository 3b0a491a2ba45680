//! Damaged files and failing disks.

use crate::support::*;
use std::{fs, path::PathBuf};

/// Ten events wait for `bot`, in the file that is returned.
async fn ten_pending() -> (Site, PathBuf) {
    let site = Site::new();
    site.run(posts_to_bot("")).await.accepts(0..10).await;
    let [file] = site.logs("journal").try_into().unwrap();
    (site, file)
}

fn cursor_files(site: &Site) -> impl Iterator<Item = PathBuf> {
    (0..4).map(|slot| site.data(&format!("journal/cursors.{slot}"))).filter(|path| path.exists())
}

#[tokio::test]
async fn damage_costs_only_the_event_that_it_touches() {
    type Damage = fn(&mut Vec<u8>, usize);
    // All ten entries have the same size.
    let cases: [(&str, Damage, Option<usize>); 6] = [
        ("a torn tail", |file, size| file.truncate(9 * size + size / 2), Some(9)),
        ("a torn frame", |file, size| file.truncate(9 * size + 5), Some(9)),
        ("zeros after a power cut", |file, _| file.extend([0; 4096]), None),
        ("a flipped bit", |file, size| file[4 * size + size / 2] ^= 1, Some(4)),
        ("a length beyond the file", |file, size| file[4 * size + 7] = 0x7f, Some(4)),
        ("a lost start", |file, _| file[..16].fill(0), Some(0)),
    ];
    let run = async |(name, damage, lost): (&str, Damage, Option<usize>), is_in_cursor: bool| {
        let (site, file) = ten_pending().await;
        if is_in_cursor {
            let gateway = site.run(posts_to_bot("")).await;
            // Its cursors are written before this is acknowledged. No downstream takes an account's own messages.
            assert_eq!(gateway.offer(with(numbered(1, 99), json!({"post_type": "message_sent"}))).await, 204);
        }
        let mut content = fs::read(&file).unwrap();
        let size = content.len() / 10;
        damage(&mut content, size);
        fs::write(&file, content).unwrap();
        let gateway = site.run(posts_to_bot("")).await;
        gateway.accepts([10]).await;
        let mut bot = gateway.bot("bot").await;
        for id in (0..=10).filter(|id| Some(*id) != lost) {
            assert_eq!(bot.news().await["message_id"], id, "{name}");
        }
        let counts = site.counts(&gateway, "bot", json!({"pending": 0})).await;
        if is_in_cursor {
            assert_eq!(counts["overflowed"], lost.iter().count(), "{name}");
        }
        if lost.is_some() {
            gateway.logged("damaged").await;
        }
    };
    for case in cases {
        tokio::join!(run(case, false), run(case, true));
    }
}

#[tokio::test]
async fn with_every_cursor_damaged_stored_events_are_delivered_again() {
    let (site, _) = ten_pending().await;
    cursor_files(&site).for_each(|path| fs::write(path, "00000000\n[99,{\"place\":0").unwrap());
    let gateway = site.run(posts_to_bot("")).await;
    gateway.logged("the cursors are missing or damaged").await;
    gateway.bot("bot").await.hears(0..10).await;
}

#[tokio::test]
async fn with_the_newest_cursor_torn_an_older_one_serves() {
    let (site, _) = ten_pending().await;
    let gateway = site.run(posts_to_bot("")).await;
    gateway.accepts([10]).await;
    gateway.stop().await;
    let generation = |path: &PathBuf| {
        let content = fs::read_to_string(path).unwrap();
        serde_json::from_str::<Value>(content.lines().nth(1).unwrap_or("")).ok().and_then(|cursors| cursors[0].as_u64())
    };
    let newest = cursor_files(&site).max_by_key(generation).unwrap();
    fs::write(&newest, &fs::read(&newest).unwrap()[..30]).unwrap();
    let gateway = site.run(posts_to_bot("")).await;
    site.counts(&gateway, "bot", json!({"received": 11, "pending": 11})).await;
    gateway.bot("bot").await.hears(0..=10).await;
    assert!(!gateway.log().contains("missing or damaged"));
}

async fn readiness(gateway: &Gateway, status: u16) {
    until("readiness to change", async || gateway.get("/readyz", "").await.status == status).await;
}

#[tokio::test]
async fn a_failing_disk_is_loud_acknowledges_nothing_and_is_used_again_once_mended() {
    let site = Site::new();
    let config = Config::from(NATIVE).and(posts_to_bot("")).and(listener("away", "onebot-ws"));
    fs::create_dir(site.data("")).unwrap();
    fs::write(site.data("journal"), "in the way").unwrap();
    let gateway = site.run(&config).await;
    gateway.logged("cannot write the journal").await;
    let unready = gateway.get("/readyz", "").await;
    assert!(unready.status == 503 && unready.body.contains("the journal cannot be written"), "{}", unready.body);
    assert_eq!(gateway.get("/healthz", "").await.status, 200);
    assert_eq!(gateway.offer(numbered(1, 1)).await, 503);
    let native = raw_message(2, [text_element("hi")]);
    assert_eq!(post(&gateway.address("native").await, "/", "", native).await.reply().await.status, 503);
    let mut bot = gateway.bot("bot").await;
    bot.hears([1, 2]).await;

    fs::remove_file(site.data("journal")).unwrap();
    readiness(&gateway, 200).await;
    gateway.logged("the journal can be written again").await;
    gateway.accepts([3]).await;
    bot.hears([3]).await;
    gateway.dial("away", "/").await.greeted(ACCOUNT).await.hears(1..=3).await;
}

#[tokio::test]
async fn what_came_during_an_outage_is_stored_when_it_ends() {
    let site = Site::new();
    fs::create_dir(site.data("")).unwrap();
    fs::write(site.data("journal"), "in the way").unwrap();
    let gateway = site.run(posts_to_bot("")).await;
    assert_eq!(gateway.offer(numbered(1, 1)).await, 503);
    fs::remove_file(site.data("journal")).unwrap();
    readiness(&gateway, 200).await;
    gateway.accepts([2, 3]).await;
    drop(gateway);
    site.run(posts_to_bot("")).await.bot("bot").await.hears([1, 2, 3]).await;
}

#[tokio::test]
async fn while_the_disk_fails_queue_size_bounds_what_waits() {
    let site = Site::new();
    fs::create_dir(site.data("")).unwrap();
    fs::write(site.data("journal"), "in the way").unwrap();
    let gateway = site.run(posts_to_bot("queue_size = '64KiB'")).await;
    for id in 0..20 {
        assert_eq!(gateway.offer(with(numbered(1, id), json!({"padding": "x".repeat(10_000)}))).await, 503);
    }
    gateway.logged("[bot] the queue is full").await;
    let mut bot = gateway.bot("bot").await;
    bot.hears(13..20).await;
    site.counts(&gateway, "bot", json!({"overflowed": 13, "delivered": 7})).await;
}

/// The limit on a file's size cuts a write short in the middle of an entry.
#[cfg(unix)]
#[tokio::test]
async fn a_write_that_is_cut_short_loses_nothing_acknowledged() {
    let (site, mut limited) = (Site::new(), std::process::Command::new("sh"));
    limited.args(["-c", r#"trap '' XFSZ; ulimit -f 200; exec "$0" "$@""#, env!("CARGO_BIN_EXE_botferry")]);
    let (gateway, mut acknowledged) = (Gateway::run_by(limited, site.0.clone(), posts_to_bot("")), Vec::new());
    for id in 0..30 {
        match gateway.offer(with(numbered(1, id), json!({"padding": "x".repeat(20_000)}))).await {
            204 => acknowledged.push(id),
            503 => readiness(&gateway, 200).await,
            other => panic!("HTTP {other}"),
        }
    }
    assert_eq!(acknowledged.len(), 29, "the limit is met once, and segments then end before it");
    gateway.logged("Raise the limit on a file's size").await;
    drop(gateway);
    site.run(posts_to_bot("")).await.bot("bot").await.hears(acknowledged).await;
}
