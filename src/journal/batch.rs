//! What waits in memory to be written: for a few milliseconds, or during a fault until the disk works again.

use super::{Checkpoint, Claims, Label, entry, segment_of};
use botferry_adapters::port::Record;
use bytes::Bytes;
use std::{collections::VecDeque, mem, ops::Range};
use tokio::sync::oneshot;

/// A buffer that a flood has stretched shrinks back to this.
const KEPT_CAPACITY: usize = 2 << 20;

/// Entries of events that follow each other in one segment. They get their checksums when they are written.
pub(super) struct Piece {
    /// The place of the first.
    pub(super) start: u64,
    pub(super) entries: Vec<u8>,
    /// The payload of the last entry if that is large: it is not copied, but written from the event's own buffer.
    /// Otherwise empty.
    pub(super) large_payload: Bytes,
    /// How many events it has.
    count: u64,
}

impl Piece {
    fn size(&self) -> usize {
        self.entries.len() + self.large_payload.len()
    }

    /// The place after its last entry.
    pub(super) fn end(&self) -> u64 {
        self.start + self.size() as u64
    }
}

/// A dead letter that waits to be written.
pub(super) struct DeadLetter {
    pub(super) entry: Vec<u8>,
    /// As in a [`Piece`].
    pub(super) large_payload: Bytes,
    /// The segment that has its event.
    origin: u32,
}

impl DeadLetter {
    fn size(&self) -> usize {
        self.entry.len() + self.large_payload.len()
    }
}

/// Events that were given up unwritten.
pub(super) struct Discarded {
    pub(super) places: Range<u64>,
    pub(super) count: u64,
}

/// What the writer writes in one go.
#[derive(Default)]
pub(super) struct Batch {
    /// In the order of their places.
    pieces: VecDeque<Piece>,
    event_bytes: usize,
    dead_letters: VecDeque<DeadLetter>,
    dead_letter_bytes: usize,
    pub(super) checkpoint: Option<Checkpoint>,
    /// Each is told whether the batch was written.
    pub(super) waiters: Vec<oneshot::Sender<bool>>,
    /// The emptied buffer of a written piece, so that the next piece needs no allocation.
    spare_buffer: Vec<u8>,
}

impl Batch {
    pub(super) fn is_empty(&self) -> bool {
        self.pieces.is_empty() && self.dead_letters.is_empty() && self.checkpoint.is_none() && self.waiters.is_empty()
    }

    /// The size of the events' entries.
    pub(super) fn event_bytes(&self) -> usize {
        self.event_bytes
    }

    /// The size of the largest payload that is shared with an event before `place`.
    pub(super) fn largest_payload_before(&self, place: u64) -> usize {
        let earlier = self.pieces.iter().take_while(|piece| piece.end() <= place);
        earlier.map(|piece| piece.large_payload.len()).max().unwrap_or(0)
    }

    /// The size of the dead letters' entries.
    pub(super) fn dead_letter_bytes(&self) -> usize {
        self.dead_letter_bytes
    }

    /// Adds the entry of an event at its place, and gives the place after it.
    #[inline]
    pub(super) fn add_event(&mut self, record: &Record, label: Label) -> u64 {
        let can_extend = |last: &Piece| last.end() == record.place && last.large_payload.is_empty();
        if !self.pieces.back().is_some_and(can_extend) {
            let entries = mem::take(&mut self.spare_buffer);
            self.pieces.push_back(Piece { start: record.place, entries, large_payload: Bytes::new(), count: 0 });
        }
        let last = self.pieces.len() - 1;
        let piece = &mut self.pieces[last];
        entry::write_head(&mut piece.entries, record, label);
        if record.is_large() {
            piece.large_payload = record.event.bytes().clone();
        } else {
            piece.entries.extend_from_slice(record.event.bytes());
        }
        piece.count += 1;
        self.event_bytes += (piece.end() - record.place) as usize;
        piece.end()
    }

    /// The piece to write next.
    pub(super) fn first_piece(&mut self) -> Option<&mut Piece> {
        self.pieces.front_mut()
    }

    /// Removes the piece that has just been written.
    pub(super) fn remove_first_piece(&mut self) {
        let Some(mut piece) = self.pieces.pop_front() else { return };
        self.event_bytes -= piece.size();
        if piece.entries.capacity() > self.spare_buffer.capacity() {
            piece.entries.clear();
            piece.entries.shrink_to(KEPT_CAPACITY);
            self.spare_buffer = piece.entries;
        }
    }

    /// The segment of its first event.
    pub(super) fn oldest_segment(&self) -> Option<u32> {
        self.pieces.front().map(|piece| segment_of(piece.start))
    }

    /// Whether it has events of more than one segment.
    pub(super) fn spans_segments(&self) -> bool {
        self.oldest_segment() != self.pieces.back().map(|piece| segment_of(piece.start))
    }

    /// Gives up every event of the oldest segment. A part cannot be given up, as that would leave a hole in the file.
    pub(super) fn discard_oldest_segment(&mut self) -> Option<Discarded> {
        let start = self.pieces.front()?.start;
        let mut discarded = Discarded { places: start..start, count: 0 };
        while let Some(piece) = self.pieces.pop_front_if(|piece| segment_of(piece.start) == segment_of(start)) {
            self.event_bytes -= piece.size();
            discarded.places.end = piece.end();
            discarded.count += piece.count;
        }
        Some(discarded)
    }

    pub(super) fn add_dead_letter(&mut self, record: &Record, label: Label) {
        let mut letter =
            DeadLetter { entry: Vec::new(), large_payload: Bytes::new(), origin: segment_of(record.place) };
        entry::write_head(&mut letter.entry, record, label);
        if record.is_large() {
            letter.large_payload = record.event.bytes().clone();
        } else {
            letter.entry.extend_from_slice(record.event.bytes());
        }
        self.dead_letter_bytes += letter.size();
        self.dead_letters.push_back(letter);
    }

    /// The claims of its cursors, if it has any, and on the events of its dead letters.
    pub(super) fn claims(&self) -> Option<Claims> {
        let mut claims = self.checkpoint.as_ref()?.claims.clone();
        for letter in &self.dead_letters {
            claims.add_unwritten_dead_letter(letter.origin);
        }
        Some(claims)
    }

    /// The dead letter to write next.
    pub(super) fn first_dead_letter(&mut self) -> Option<&mut DeadLetter> {
        self.dead_letters.front_mut()
    }

    pub(super) fn remove_first_dead_letter(&mut self) {
        if let Some(letter) = self.dead_letters.pop_front() {
            self.dead_letter_bytes -= letter.size();
        }
    }

    /// Takes over what is left of `older`, which could not be written, ahead of its own content.
    pub(super) fn put_back(&mut self, older: &mut Self) {
        while let Some(piece) = older.pieces.pop_back() {
            self.pieces.push_front(piece);
        }
        self.event_bytes += mem::take(&mut older.event_bytes);
        older.dead_letters.append(&mut self.dead_letters);
        mem::swap(&mut self.dead_letters, &mut older.dead_letters);
        self.dead_letter_bytes += mem::take(&mut older.dead_letter_bytes);
        self.checkpoint = self.checkpoint.take().or(older.checkpoint.take());
    }
}
