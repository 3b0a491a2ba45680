//! A backlog larger than the memory that the process may use. benches/backlog.rs measures far longer ones.

use super::{admin, balanced_counters, drained, ledger::number_in};
use crate::support::*;
use std::sync::Arc;
use tempfile::TempDir;

const EVENTS: usize = 24_000;
const EVENT_SIZE: usize = 4096;
const IN_FLIGHT: usize = 100;

fn assert_small(_gateway: &Gateway) {
    #[cfg(target_os = "linux")]
    assert!(_gateway.peak_memory() < 64 << 20, "{} bytes", _gateway.peak_memory());
}

#[tokio::test]
async fn a_backlog_stays_on_disk_survives_a_kill_and_arrives_whole_and_in_order() {
    let live = listener("live", "onebot-ws");
    let away = listener("away", "onebot-ws").set("max_age = '24h'");
    let config = Config::from([admin(), NAPCAT, POSTS.named("posts"), live, away]);
    let template = group_message(1, [text(&format!("#N#{:EVENT_SIZE$}", ""))]).to_string();
    let event = |number: usize| template.replacen("#N#", &format!("#{number}#"), 1);
    let directory = Arc::new(TempDir::new().unwrap());

    let gateway = Gateway::run_in(directory.clone(), &config);
    let (mut napcat, mut live) = (gateway.napcat(ACCOUNT).await, gateway.bot("live").await);
    (0..IN_FLIGHT).for_each(|number| napcat.send(event(number)));
    for number in 0..EVENTS {
        assert_eq!(number_in(&live.text().await), Some(number));
        if number + IN_FLIGHT < EVENTS {
            napcat.send(event(number + IN_FLIGHT));
        }
    }
    // A WebSocket has no acknowledgement, but that of a post covers all that came before it.
    assert_eq!(post(&gateway.address("posts").await, "/", "", event(EVENTS)).await.reply().await.status, 204);
    assert_small(&gateway);
    drop(gateway);

    let gateway = Gateway::run_in(directory, &config);
    assert_eq!(balanced_counters(&gateway).await["away"]["pending"], EVENTS + 1);
    let (_live, mut away) = (gateway.dial("live", "/").await, gateway.bot("away").await);
    for number in 0..=EVENTS {
        assert!(away.text().await == event(number), "event {number} is missing or changed");
    }
    assert_eq!(drained(&gateway).await["away"]["delivered"], EVENTS + 1);
    assert_small(&gateway);
}
