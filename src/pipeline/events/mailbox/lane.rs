//! One account's unsettled events for one reader: the oldest in memory, and the rest, if there are many, on disk.

use crate::journal::{Extent, Run, segment_of};
use botferry_adapters::port::Record;
use std::{collections::VecDeque, sync::Arc};

/// Events are numbered as they enter the lane. Only those with no gap between them can be one run.
#[derive(Clone)]
struct Numbered<T> {
    number: u64,
    item: T,
}

type Held = Numbered<Arc<Record>>;

#[derive(Clone)]
enum Later {
    Disk(Numbered<Run>),
    /// The journal failed to store it.
    Memory(Held),
}

/// The parts follow each other in this order.
#[derive(Clone, Default)]
pub(in crate::pipeline) struct Lane {
    /// Handed out and not yet settled.
    in_flight: VecDeque<Held>,
    waiting: VecDeque<Held>,
    later: VecDeque<Later>,
    /// Bound for the disk, and kept until they are known to be there.
    unwritten: VecDeque<Held>,
    entered: u64,
    len: u64,
    pub(in crate::pipeline) in_flight_bytes: usize,
    waiting_bytes: usize,
    /// Of the events in memory after `waiting`.
    behind_bytes: usize,
}

fn run_of(held: &Held) -> Numbered<Run> {
    let Record { place, received, .. } = *held.item;
    Numbered {
        number: held.number,
        item: Run { first: place, last: place, count: 1, oldest: received, newest: received },
    }
}

impl Numbered<Run> {
    /// A run expires as a whole, so it spans no more than `longest` milliseconds.
    fn absorb(&mut self, next: &Self, longest: u64) -> bool {
        let (run, more) = (&mut self.item, next.item);
        let fits = self.number + run.count == next.number
            && segment_of(run.first) == segment_of(more.first)
            && more.newest.saturating_sub(run.oldest) <= longest;
        if fits {
            (run.last, run.count, run.newest) = (more.last, run.count + more.count, run.newest.max(more.newest));
        }
        fits
    }
}

impl Lane {
    pub(in crate::pipeline) fn len(&self) -> u64 {
        self.len
    }

    /// What it holds in memory, apart from what is in flight.
    pub(in crate::pipeline) fn held_bytes(&self) -> usize {
        self.waiting_bytes + self.behind_bytes
    }

    pub(in crate::pipeline) fn front(&self) -> Option<&Arc<Record>> {
        self.waiting.front().map(|held| &held.item)
    }

    pub(in crate::pipeline) fn holds(&self, place: u64) -> bool {
        let is_among = |part: &VecDeque<Held>| part.binary_search_by_key(&place, |held| held.item.place).is_ok();
        [&self.in_flight, &self.waiting, &self.unwritten].into_iter().any(is_among)
            || self.later.iter().any(|later| match later {
                Later::Disk(run) => (run.item.first..=run.item.last).contains(&place),
                Later::Memory(held) => held.item.place == place,
            })
    }

    /// When the oldest unsettled event reached us.
    pub(in crate::pipeline) fn oldest(&self) -> Option<u64> {
        let in_memory = self.in_flight.front().or(self.waiting.front()).map(|held| held.item.received);
        in_memory.or_else(|| Some(self.next_run()?.oldest)).or_else(|| Some(self.unwritten.front()?.item.received))
    }

    /// Whether all of it is in memory, and stays there.
    #[inline]
    pub(in crate::pipeline) fn is_plain(&self) -> bool {
        self.later.is_empty() && self.unwritten.is_empty()
    }

    /// Whether the next event would stay in memory.
    pub(in crate::pipeline) fn would_keep(&self, allowance: usize) -> bool {
        self.waiting_bytes < allowance && self.is_plain()
    }

    /// Beyond `allowance` bytes in memory, events go by way of the disk.
    pub(in crate::pipeline) fn push(&mut self, record: Arc<Record>, allowance: usize) {
        let held = Numbered { number: self.entered, item: record };
        (self.entered, self.len) = (self.entered + 1, self.len + 1);
        if self.would_keep(allowance) {
            self.waiting_bytes += held.item.size();
            self.waiting.push_back(held);
        } else {
            self.behind_bytes += held.item.size();
            self.unwritten.push_back(held);
        }
    }

    /// `follows` tells that no event of this lane lies between the last one and these.
    pub(in crate::pipeline) fn push_run(&mut self, run: Run, follows: bool, longest: u64) {
        let number = self.entered + u64::from(!follows);
        (self.entered, self.len) = (number + run.count, self.len + run.count);
        self.append_run(Numbered { number, item: run }, longest);
    }

    fn append_run(&mut self, run: Numbered<Run>, longest: u64) {
        let absorbed = match self.later.back_mut() {
            Some(Later::Disk(last)) => last.absorb(&run, longest),
            _ => false,
        };
        if !absorbed {
            self.later.push_back(Later::Disk(run));
        }
    }

    /// Lets go of what has reached the disk, and moves up what needs no reading.
    pub(in crate::pipeline) fn arrange(&mut self, extent: Extent, allowance: usize, longest: u64) {
        while self.waiting_bytes < allowance {
            let next = match self.later.pop_front_if(|later| matches!(later, Later::Memory(_))) {
                Some(Later::Memory(held)) => Some(held),
                _ => self.unwritten.pop_front_if(|_| self.later.is_empty()),
            };
            let Some(held) = next else { break };
            self.behind_bytes -= held.item.size();
            self.waiting_bytes += held.item.size();
            self.waiting.push_back(held);
        }
        let (stored_from, stored_until) = extent.stored;
        while let Some(held) = self.unwritten.pop_front_if(|held| held.item.place < stored_until) {
            if held.item.place < stored_from {
                self.later.push_back(Later::Memory(held));
            } else {
                self.behind_bytes -= held.item.size();
                self.append_run(run_of(&held), longest);
            }
        }
    }

    pub(in crate::pipeline) fn next_run(&self) -> Option<Run> {
        match self.later.front()? {
            Later::Disk(run) => Some(run.item),
            Later::Memory(_) => None,
        }
    }

    /// The run to read now, if the lane is running low.
    pub(in crate::pipeline) fn run_to_load(&self, allowance: usize) -> Option<Run> {
        self.next_run().filter(|_| self.waiting_bytes < allowance / 2)
    }

    /// Takes in the start of the next run, which was read up to before `resume`. Gives how many of it proved lost.
    pub(in crate::pipeline) fn fill(&mut self, records: &[Arc<Record>], resume: u64) -> u64 {
        let Some(Later::Disk(Numbered { number, item: run })) = self.later.front_mut() else { return 0 };
        for record in records.iter().take(run.count as usize) {
            self.waiting_bytes += record.size();
            self.waiting.push_back(Numbered { number: *number, item: record.clone() });
            (*number, run.count, run.oldest) = (*number + 1, run.count - 1, record.received);
        }
        run.first = resume;
        if run.count > 0 && resume <= run.last { 0 } else { self.drop_run() }
    }

    /// Gives the number of events that were in the next run.
    pub(in crate::pipeline) fn drop_run(&mut self) -> u64 {
        let count = self.next_run().inspect(|_| _ = self.later.pop_front()).map_or(0, |run| run.count);
        self.len -= count;
        count
    }

    /// Drops the oldest event in memory that is not in flight.
    pub(in crate::pipeline) fn drop_oldest(&mut self) -> Option<Arc<Record>> {
        let dropped = if let Some(held) = self.waiting.pop_front() {
            self.waiting_bytes -= held.item.size();
            held
        } else {
            let in_later = self.later.iter().position(|later| matches!(later, Later::Memory(_)));
            let held = match in_later.and_then(|index| self.later.remove(index)) {
                Some(Later::Memory(held)) => held,
                _ => self.unwritten.pop_front()?,
            };
            self.behind_bytes -= held.item.size();
            held
        };
        self.len -= 1;
        Some(dropped.item)
    }

    /// The size of the newest event in memory, which is never dropped for want of room.
    pub(in crate::pipeline) fn newest_size(&self) -> usize {
        self.unwritten.back().or(self.waiting.back()).map_or(0, |held| held.item.size())
    }

    pub(in crate::pipeline) fn hand_out(&mut self) -> Option<Arc<Record>> {
        let held = self.waiting.pop_front()?;
        let record = held.item.clone();
        self.waiting_bytes -= record.size();
        self.in_flight_bytes += record.size();
        self.in_flight.push_back(held);
        Some(record)
    }

    /// False if that event is not in flight.
    pub(in crate::pipeline) fn settle(&mut self, place: u64) -> bool {
        let settled = self.in_flight.pop_front_if(|first| first.item.place == place).or_else(|| {
            self.in_flight.remove(self.in_flight.binary_search_by_key(&place, |held| held.item.place).ok()?)
        });
        let Some(held) = settled else { return false };
        self.in_flight_bytes -= held.item.size();
        self.len -= 1;
        true
    }

    /// Takes back what is in flight, to be handed out again.
    pub(in crate::pipeline) fn rewind(&mut self) {
        while let Some(held) = self.in_flight.pop_back() {
            self.waiting.push_front(held);
        }
        self.waiting_bytes += std::mem::take(&mut self.in_flight_bytes);
    }

    /// All that it holds, for the cursor.
    pub(in crate::pipeline) fn runs(&self, longest: u64) -> Vec<Run> {
        let later = self.later.iter().map(|later| match later {
            Later::Disk(run) => run.clone(),
            Later::Memory(held) => run_of(held),
        });
        let mut runs: Vec<Numbered<Run>> = Vec::new();
        for run in
            self.in_flight.iter().chain(&self.waiting).map(run_of).chain(later).chain(self.unwritten.iter().map(run_of))
        {
            if !runs.last_mut().is_some_and(|last| last.absorb(&run, longest)) {
                runs.push(run);
            }
        }
        runs.into_iter().map(|run| run.item).collect()
    }
}
