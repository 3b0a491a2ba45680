//! Events that are published, taken and settled in bursts fare just as they do one by one.

use super::{disk::MemoryDisk, process::Process};
use crate::{
    Config,
    journal::{Entry, LogKind, Tally},
};
use botferry_adapters::port::{Ingress, Outcome, simulated_clock};
use botferry_codecs::{Event, onebot11};
use futures_util::FutureExt;
use serde_json::json;
use std::path::Path;

const EVENTS: u64 = 150;
const CONFIG: &str = r#"
[upstream.source]
type = "onebot-ws"
listen = "127.0.0.1:0"

[downstream.all]
type = "onebot-ws"
listen = "127.0.0.1:0"

[downstream.picky]
type = "onebot-ws"
listen = "127.0.0.1:0"
filter.groups.deny = [2]

[downstream.aliased]
type = "onebot-ws"
listen = "127.0.0.1:0"
trigger.aliases = { r = "/roll" }
"#;

/// Everything that shows what became of the events.
#[derive(Debug, Default, PartialEq)]
struct Fate {
    /// For each downstream, the place and the bytes of each event that it got.
    delivered: Vec<Vec<(u64, Vec<u8>)>>,
    tallies: Vec<Tally>,
    /// Each entry's sequence number, its note, and whether it is for each downstream.
    entries: Vec<(u64, String, Vec<bool>)>,
    published: u64,
}

fn message(number: u64) -> Event {
    let text = if number.is_multiple_of(7) { "r 2d6" } else { "hello" };
    let frame = json!({
        "self_id": 10001 + number / 5 % 3, "user_id": 20002, "post_type": "message", "message_type": "group",
        "message_id": number, "group_id": 1 + number % 3, "message": [{"type": "text", "data": {"text": text}}],
    });
    let Ok(onebot11::Frame::Event(event)) = onebot11::decode(frame.to_string().into()) else { panic!("no event") };
    event
}

fn play(in_bursts: bool) -> Fate {
    let config = Config::parse(CONFIG, Path::new("simulated.toml")).unwrap();
    let mut process = Process::start(&config, &MemoryDisk::default());
    let feeds: Vec<_> = process.downstreams.iter().map(|downstream| downstream.egress.subscribe(None)).collect();
    let mut events: Vec<_> = (0..EVENTS).map(message).collect();
    if in_bursts {
        process.ingress.publish_all(&mut events);
        assert!(events.is_empty());
    } else {
        for event in events {
            process.ingress.publish(event);
        }
    }

    let mut fate = Fate { published: process.ingress.activity().events, ..Fate::default() };
    for (mut feed, downstream) in feeds.into_iter().zip(&process.downstreams) {
        let mut records = Vec::new();
        if in_bursts {
            feed.take_ready(1, &mut records);
            assert_eq!(records.len(), 1);
            feed.take_ready(usize::MAX, &mut records);
            feed.settle_delivered(&records);
        } else {
            while let Some(record) = feed.recv().now_or_never() {
                feed.settle(&record, Outcome::Delivered);
                records.push(record);
            }
        }
        fate.delivered.push(records.iter().map(|record| (record.place, record.event.bytes().to_vec())).collect());
        fate.tallies.push(downstream.consumer.tally());
    }

    process.stepper.write();
    let visit = |_, entry: &Entry| {
        let is_for = process.downstreams.iter().map(|downstream| entry.is_for(downstream.consumer.target));
        fate.entries.push((entry.id.sequence, entry.note.to_owned(), is_for.collect()));
        Ok(())
    };
    process.journal.scan_since(LogKind::Events, 0, visit).unwrap();
    fate
}

#[tokio::test(start_paused = true)]
async fn a_burst_fares_as_its_events_do_one_by_one() {
    simulated_clock::start(1_800_000_000_000);
    let fate = play(true);
    assert_eq!(fate.tallies.iter().map(|tally| tally.delivered).collect::<Vec<_>>(), [150, 100, 150]);
    assert_eq!(fate.entries[1], (2, "picky filter.groups\n".to_owned(), vec![true, false, true]));
    assert!(String::from_utf8_lossy(&fate.delivered[2][7].1).contains("/roll 2d6"));
    assert_eq!(fate, play(false));
}
