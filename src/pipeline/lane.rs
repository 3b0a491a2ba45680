//! One account's unsettled events for one reader.

use botferry_adapters::port::Record;
use std::{collections::VecDeque, sync::Arc};

#[derive(Clone, Default)]
pub(super) struct Lane {
    /// Handed out and not yet settled, oldest first.
    in_flight: VecDeque<Arc<Record>>,
    waiting: VecDeque<Arc<Record>>,
    pub(super) in_flight_bytes: usize,
    pub(super) waiting_bytes: usize,
}

impl Lane {
    pub(super) fn len(&self) -> usize {
        self.in_flight.len() + self.waiting.len()
    }

    pub(super) fn waiting(&self) -> usize {
        self.waiting.len()
    }

    pub(super) fn front(&self) -> Option<&Arc<Record>> {
        self.waiting.front()
    }

    pub(super) fn push(&mut self, record: Arc<Record>) {
        self.waiting_bytes += record.size();
        self.waiting.push_back(record);
    }

    pub(super) fn pop(&mut self) -> Option<Arc<Record>> {
        self.waiting.pop_front().inspect(|record| self.waiting_bytes -= record.size())
    }

    pub(super) fn hand_out(&mut self, record: Arc<Record>) {
        self.in_flight_bytes += record.size();
        self.in_flight.push_back(record);
    }

    /// False if that event is not in flight.
    pub(super) fn settle(&mut self, sequence: u64) -> bool {
        let index = match self.in_flight.front() {
            Some(first) if first.id.sequence == sequence => Some(0),
            _ => self.in_flight.binary_search_by_key(&sequence, |record| record.id.sequence).ok(),
        };
        index
            .and_then(|index| self.in_flight.remove(index))
            .inspect(|record| self.in_flight_bytes -= record.size())
            .is_some()
    }

    /// Takes back what is in flight, to be handed out again.
    pub(super) fn rewind(&mut self) {
        while let Some(record) = self.in_flight.pop_back() {
            self.waiting.push_front(record);
        }
        self.waiting_bytes += std::mem::take(&mut self.in_flight_bytes);
    }
}
