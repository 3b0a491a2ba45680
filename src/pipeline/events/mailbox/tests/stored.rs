//! The mailbox with a journal, which a list of records stands in for.

use super::*;
use botferry_codecs::Event;
use std::collections::BTreeMap;

struct Stored {
    mailbox: Mailbox,
    /// The event at place `n` has index `n`.
    events: Vec<Arc<Record>>,
    extent: Extent,
    /// An event for each account and group, so that few need decoding.
    samples: BTreeMap<(u32, u32), Event>,
}

fn notice(account: u32, group: u32) -> Event {
    let chat = format!(r#"{{"type":"group","id":{group}}}"#);
    let frame = format!(r#"{{"version":1,"account":{account},"kind":"notice","chat":{chat},"pad":"{:1000}"}}"#, "");
    event_json::decode(frame.into()).unwrap()
}

fn group_of(record: &Record) -> String {
    record.event.header().chat.as_ref().unwrap().id().to_string()
}

impl Stored {
    fn new() -> Self {
        let limits = Limits { queue_bytes: 100_000, max_age_millis: 1000, has_journal: true, ..Limits::default() };
        Self {
            mailbox: Mailbox::new(limits),
            events: Vec::new(),
            samples: BTreeMap::new(),
            extent: Extent { is_writable: true, ..Extent::default() },
        }
    }

    /// Adds an event of about 1 KB. The journal has written it by the time of the next one.
    fn push(&mut self, account: u32, group: u32) {
        let event = self.samples.entry((account, group)).or_insert_with(|| notice(account, group)).detached();
        let sequence = self.events.len() as u64;
        let record = Arc::new(Record::new(event, EventId { run: 0, sequence }, 0));
        self.mailbox.push(&record, self.extent);
        self.events.push(record);
        if self.extent.is_writable {
            self.extent.stored_until = sequence + 1;
        }
    }

    /// Does the loader's work once. Tells whether there was any.
    fn load(&mut self, now: u64) -> bool {
        let requests = self.mailbox.wanted(Waker::noop());
        let has_work = !requests.is_empty();
        for wanted in requests {
            let in_run = self.events[wanted.run.first as usize..=wanted.run.last as usize].iter();
            let of_account = in_run.filter(|record| record.event.header().account == wanted.account);
            let records: Vec<_> = of_account.take(wanted.bytes / 1200 + 1).cloned().collect();
            let resume = records.last().unwrap().place + 1;
            self.mailbox.fill(Loaded { wanted, records, resume }, now);
        }
        has_work
    }

    /// Takes all that there is over a few sweeps, and settles what `settles` picks. Gives all that it took.
    fn read(&mut self, reader: usize, settles: impl Fn(&Record) -> bool) -> Vec<Arc<Record>> {
        let mut taken = Vec::new();
        for _ in 0..3 {
            self.mailbox.sweep(0, self.extent);
            loop {
                if let Some(record) = self.mailbox.next(reader, Waker::noop(), || 0) {
                    if settles(&record) {
                        self.mailbox.settle(reader, &record, &Outcome::Delivered);
                    }
                    taken.push(record);
                } else if !self.load(0) {
                    break;
                }
            }
        }
        taken
    }

    /// How many events the mailbox has in memory.
    fn in_memory(&self) -> usize {
        self.events.iter().filter(|record| Arc::strong_count(record) > 1).count()
    }
}

fn places_by_group<'a>(records: impl IntoIterator<Item = &'a Arc<Record>>) -> BTreeMap<String, Vec<u64>> {
    let mut places = BTreeMap::<_, Vec<_>>::new();
    for record in records {
        places.entry(group_of(record)).or_default().push(record.place);
    }
    places
}

#[test]
fn stuck_chats_hold_up_no_other_and_their_followers_wait_on_disk() {
    for (accounts, is_reloaded) in [(1, false), (300, false), (1, true)] {
        let mut stored = Stored::new();
        let mut reader = stored.mailbox.subscribe_by_chat();
        for account in 1..=accounts {
            stored.push(account, 9);
        }
        for n in 0..15_000 {
            stored.push(1, [1, 1, 2, 1, 3][n % 5]);
        }
        let is_healthy = |record: &Record| !["1", "2"].contains(&&*group_of(record));
        let (delivered, stuck): (Vec<_>, Vec<_>) =
            stored.read(reader, is_healthy).into_iter().partition(|record| is_healthy(record));
        assert_eq!((delivered.len(), stuck.len()), (accounts as usize + 3000, 2));
        drop(delivered);
        assert!(stored.in_memory() < 100, "{} events are in memory", stored.in_memory());
        assert_eq!(stored.mailbox.cursor().owed["1"].iter().map(|run| run.count).sum::<u64>(), 12_000);

        let mut rest = Vec::new();
        if is_reloaded {
            stored.mailbox.unsubscribe(reader);
            reader = stored.mailbox.subscribe_by_chat();
        } else {
            for record in stuck {
                stored.mailbox.settle(reader, &record, &Outcome::Delivered);
                rest.push(record);
            }
        }
        rest.extend(stored.read(reader, |_| true));
        assert_eq!(places_by_group(&rest), places_by_group(stored.events.iter().filter(|record| !is_healthy(record))));
        assert_eq!((stored.mailbox.tally.pending, stored.mailbox.unstored_bytes), (0, 0));
    }
}

#[test]
fn other_chats_slow_down_and_go_on_when_followers_are_in_too_many_runs() {
    let mut stored = Stored::new();
    let reader = stored.mailbox.subscribe_by_chat();
    for n in 0..102_000 {
        stored.push(1, 1 + n % 2);
    }
    stored.read(reader, |record| group_of(record) == "2");
    let delivered = stored.mailbox.tally.delivered;
    assert!((50_000..50_100).contains(&delivered), "{delivered}");
    assert_eq!(stored.read(reader, |_| true).len(), 3 * 8);
}

#[test]
fn with_no_journal_a_stuck_chat_sheds_only_its_own_followers() {
    let mut stored = Stored::new();
    stored.mailbox.limits.has_journal = false;
    stored.extent = Extent::default();
    let reader = stored.mailbox.subscribe_by_chat();
    for _ in 0..500 {
        stored.push(1, 1);
        stored.push(1, 2);
        stored.read(reader, |record| group_of(record) == "2");
    }
    assert_eq!(stored.mailbox.tally.delivered, 500);
    assert!(stored.in_memory() < 100);
}

#[test]
fn a_failing_disk_sheds_only_what_is_in_memory_alone() {
    let mut stored = Stored::new();
    let reader = stored.mailbox.subscribe(None);
    for _ in 0..3000 {
        stored.push(1, 1);
    }
    stored.extent.is_writable = false;
    for _ in 0..200 {
        stored.push(1, 1);
    }
    let places: Vec<_> = stored.read(reader, |_| true).iter().map(|record| record.place).collect();
    let room = 100_000 / stored.events[0].size() as u64 + 1;
    assert_eq!(places, (0..3000).chain(3200 - room..3200).collect::<Vec<_>>());
    assert_eq!(stored.mailbox.tally.overflowed, 200 - room);
}

#[test]
fn an_event_that_was_never_stored_counts_as_the_oldest() {
    let mut stored = Stored::new();
    stored.extent.is_writable = false;
    stored.push(1, 1);
    stored.mailbox.sweep(0, Extent { stored_from: 5, stored_until: 5, is_writable: true, ..Extent::default() });
    assert_eq!(stored.mailbox.oldest(), Some(0));
}

#[test]
fn what_expires_on_disk_becomes_a_dead_letter_also_with_no_reader() {
    let mut stored = Stored::new();
    stored.mailbox.limits.keeps_expired = true;
    stored.mailbox.dead_letter_sink = Some(Box::new(|_, _| true));
    for _ in 0..10 {
        stored.push(1, 1);
    }
    stored.mailbox.sweep(1001, stored.extent);
    while stored.load(1001) {}
    assert_eq!(stored.mailbox.tally, Tally { received: 10, dead_lettered: 10, ..Tally::default() });
}
