//! Which reader reads which lane, as accounts and readers come and go.

use super::{Account, Lane, MAX_ACCOUNTS, MEMORY, Mailbox, Reader, ReaderLane, SMALLEST_SHARE, WINDOW};
use botferry_codecs::Id;
use std::collections::BinaryHeap;

impl Mailbox {
    pub(super) fn account(&mut self, id: &Id) -> Option<usize> {
        if let Some(known) = self.find(id) {
            return Some(known);
        }
        let account = Some(self.accounts.len()).filter(|&count| count < MAX_ACCOUNTS)?;
        self.index.insert(id.clone(), account);
        self.accounts.push(Account { id: id.clone(), seats: vec![ReaderLane::new(Lane::default())], owed: 0 });
        self.count_seats(self.seat_count + 1);
        let readers: Vec<_> = self.readers.iter().map(|(reader, _)| reader).collect();
        readers.into_iter().for_each(|reader| self.seat_reader(reader, account));
        Some(account)
    }

    fn count_seats(&mut self, count: usize) {
        let share = |whole: usize| (whole / count.max(1)).max(SMALLEST_SHARE);
        (self.seat_count, self.shares) = (count, (share(WINDOW), share(MEMORY)));
    }

    fn seat_reader(&mut self, reader: usize, account: usize) {
        let Account { id, seats, .. } = &mut self.accounts[account];
        if self.readers[reader].scope.as_ref().is_some_and(|scope| !id.answers_to(scope)) {
            return;
        }
        if seats[0].reader.is_some() {
            // The other client may be this one's own dead connection, so start where it has got to.
            let mut lane =
                seats.iter().map(|seat| &seat.lane).min_by_key(|lane| lane.len()).cloned().unwrap_or_default();
            lane.rewind();
            self.held_bytes += lane.held_bytes();
            seats.push(ReaderLane::new(lane));
            self.count_seats(self.seat_count + 1);
        }
        let seats = &mut self.accounts[account].seats;
        let seat = seats.len() - 1;
        seats[seat].reader = Some(reader);
        self.refresh(account, seat, None);
    }

    pub(super) fn seat_of(&self, reader: usize, account: usize) -> Option<usize> {
        self.accounts[account].seats.iter().position(|seat| seat.reader == Some(reader))
    }

    pub(in crate::pipeline) fn subscribe(&mut self, scope: Option<Id>) -> usize {
        let reader =
            self.readers.insert(Reader { scope, waker: None, in_a_row: 0, clock: 0, ready: BinaryHeap::new() });
        (0..self.accounts.len()).for_each(|account| self.seat_reader(reader, account));
        reader
    }

    pub(in crate::pipeline) fn unsubscribe(&mut self, reader: usize) {
        for account in 0..self.accounts.len() {
            let Some(index) = self.seat_of(reader, account) else { continue };
            let seats = &mut self.accounts[account].seats;
            if let [last] = &mut **seats {
                (last.reader, last.announced) = (None, false);
                self.change(account, index, Lane::rewind);
            } else {
                self.held_bytes -= seats.remove(index).lane.held_bytes();
                self.count_seats(self.seat_count - 1);
            }
        }
        self.readers.remove(reader);
    }
}
