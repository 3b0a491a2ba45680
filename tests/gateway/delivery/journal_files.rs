//! Which of the journal's files are deleted when, and what happens if something else deletes them.

use crate::support::*;
use std::{
    fs,
    time::{Duration, SystemTime},
};

fn padded(group: i64, id: usize, size: usize) -> Value {
    with(numbered(group, id), json!({"padding": "x".repeat(size)}))
}

#[tokio::test]
async fn a_file_that_is_deleted_while_in_use_is_written_again() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("")).await;
    gateway.accepts([1]).await;
    fs::remove_file(&site.logs("journal")[0]).unwrap();
    gateway.accepts([2]).await;
    gateway.logged("while it was in use, and it has been written again").await;
    drop(gateway);
    site.run(posts_to_bot("")).await.bot("bot").await.hears([1, 2]).await;
}

#[cfg(unix)]
#[tokio::test]
async fn a_deleted_directory_is_written_again_with_its_cursors() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("")).await;
    gateway.accepts([1]).await;
    fs::rename(site.data("journal"), site.data("moved")).unwrap();
    gateway.logged("it has been written again").await;
    until("the cursors", async || (0..4).any(|slot| site.data(&format!("journal/cursors.{slot}")).exists())).await;
    gateway.accepts([2]).await;
    drop(gateway);
    let gateway = site.run(posts_to_bot("")).await;
    gateway.bot("bot").await.hears([1, 2]).await;
    assert!(!gateway.log().contains("missing or damaged"));
}

#[tokio::test]
async fn a_closed_file_that_is_deleted_is_named_and_its_events_are_counted() {
    let site = Site::new();
    site.run(posts_to_bot("")).await.accepts([1, 2]).await;
    let gateway = site.run(posts_to_bot("")).await;
    gateway.accepts([3]).await;
    fs::remove_file(&site.logs("journal")[0]).unwrap();
    gateway.logged("0000000001.log, so the events in it are lost").await;
    let mut bot = gateway.bot("bot").await;
    bot.hears([3]).await;
    site.counts(&gateway, "bot", json!({"overflowed": 2, "delivered": 1})).await;
}

#[tokio::test]
async fn what_expired_while_the_gateway_was_off_becomes_a_dead_letter() {
    let (site, hook) = (Site::new(), HttpServer::bind().await);
    let config = |age| posts_to_bot("").and(webhook("hook", &hook).set(format!("max_age = '{age}'")));
    site.run(config("1h")).await.accepts(0..3).await;
    let two_days_ago = SystemTime::now() - Duration::from_secs(48 * 3600);
    let [file] = site.logs("journal").try_into().unwrap();
    fs::File::options().write(true).open(&file).unwrap().set_modified(two_days_ago).unwrap();
    let gateway = site.run(config("1ms")).await;
    site.counts(&gateway, "hook", json!({"dead_lettered": 3, "pending": 0})).await;
    until("retention to take the file", async || !file.exists()).await;
}

#[tokio::test]
async fn at_max_size_delivered_events_go_before_older_ones_that_are_owed() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("filter.groups.deny = [2]").and(JOURNAL.set("max_size = '256KiB'"))).await;
    gateway.accepts([1]).await;
    for id in 2..60 {
        assert_eq!(gateway.offer(padded(2, id, 8 << 10)).await, 204);
        // Lets the cursors, which tell what is owed, keep up.
        tokio::time::sleep(Duration::from_millis(25)).await;
    }
    assert!(site.bytes_in("journal") <= 256 << 10);
    gateway.bot("bot").await.hears([1]).await;
}

#[tokio::test]
async fn large_events_among_small_ones_are_read_back_whole() {
    let site = Site::new();
    let events = [padded(1, 1, 10), padded(1, 2, 300 << 10), padded(1, 3, 400 << 10), padded(1, 4, 10)];
    let gateway = site.run(posts_to_bot("")).await;
    for event in &events {
        assert_eq!(gateway.offer(event).await, 204);
    }
    drop(gateway);
    let gateway = site.run(posts_to_bot("")).await;
    let mut bot = gateway.bot("bot").await;
    for event in events {
        assert!(bot.news().await == event);
    }
}

#[tokio::test]
async fn the_dead_letters_of_a_renamed_downstream_can_be_retried() {
    let (site, mut hook, mut other) = (Site::new(), HttpServer::bind().await, HttpServer::bind().await);
    let gateway = site.run(posts_to_bot("").and([webhook("old", &hook), webhook("other", &other)])).await;
    gateway.accepts([1]).await;
    for (name, server) in [("old", &mut hook), ("other", &mut other)] {
        server.next().await.answer(400, "", "");
        site.counts(&gateway, name, json!({"dead_lettered": 1})).await;
    }
    gateway.stop().await;

    let _gateway = site.run(posts_to_bot("").and([webhook("new", &hook), webhook("other", &other)])).await;
    assert!(site.command("dead-letters retry --downstream old").await.unwrap_err().contains("--to"));
    assert_eq!(site.command("dead-letters retry --all --to new").await.as_deref(), Ok("queued 1 events again"));
    assert_eq!(hook.next().await.json(), numbered(1, 1));
    let [left] = site.dead_letters("").await.try_into().unwrap();
    assert_eq!(left["downstream"], "other");
}
