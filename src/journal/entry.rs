//! One event on disk. docs/develop/journal-format.md has the layout.
//!
//! A fuzz target includes this file by path, so it uses no other module.

use botferry_adapters::port::{EventId, Record};
use botferry_codecs::{DecodeError, Event};
use bytes::{Buf, BufMut, Bytes};
use std::ops::Range;

/// The first bytes of an entry. They are not valid UTF-8, so they never occur in an event, and a reader can find the
/// next entry after a damaged one.
pub(super) const MAGIC: &[u8; 4] = b"\xffBF\x01";
/// The size of the frame that starts an entry: the magic, the length of the rest, and the CRC-32 of the rest.
pub(super) const FRAME: usize = 12;
const LENGTH_FIELD: Range<usize> = 4..8;
const CHECKSUM_FIELD: Range<usize> = 8..FRAME;
/// The time, the id, the format and the flags, and the counts of the targets and of the three texts.
const FIXED_FIELDS: usize = 8 + 16 + 2 + 4 * 2;
const TARGET_SIZE: usize = size_of::<u32>();
/// The flag of an event that an operator had sent again.
const REPLAYED: u8 = 1;

/// The target of a downstream: the number that stands for it in entries, which is the CRC-32 of its name.
pub(crate) fn target_of(name: &str) -> u32 {
    crc32fast::hash(name.as_bytes())
}

/// What is stored beside an event's own content.
#[derive(Clone, Copy, Default)]
pub(crate) struct Label<'a> {
    /// The downstreams that it passed to.
    pub(crate) targets: &'a [u32],
    /// The upstream that it came through. Empty for a dead letter, also once that is retried.
    pub(crate) upstream: &'a str,
    /// For a dead letter, why it is one. For an event, a line `NAME RULE` for each downstream that it was kept from.
    pub(crate) note: &'a str,
}

/// The most that the entry of a record takes.
#[inline]
pub(super) fn size_for(record: &Record, label: Label) -> usize {
    let texts = record.event.header().account.as_str().len() + label.upstream.len() + label.note.len();
    FRAME + FIXED_FIELDS + label.targets.len() * TARGET_SIZE + texts + record.event.bytes().len()
}

/// Appends the entry of a record to `out`, up to its payload, which must follow. It leaves the checksum to [`seal`],
/// which runs on the writer's thread.
#[inline]
pub(super) fn write_head(out: &mut Vec<u8>, record: &Record, label: Label) {
    let start = out.len();
    let event = &record.event;
    // The fields before the targets go in at once. The length and the checksum stay zero for now.
    let mut fixed = [0; FRAME + FIXED_FIELDS - 3 * size_of::<u16>()];
    fixed[..MAGIC.len()].copy_from_slice(MAGIC);
    let mut fields = &mut fixed[FRAME..];
    fields.put_u64_le(record.received);
    fields.put_u64_le(record.id.run);
    fields.put_u64_le(record.id.sequence);
    fields.put_u8(event.format().code());
    fields.put_u8(if record.replayed { REPLAYED } else { 0 });
    fields.put_u16_le(label.targets.len() as u16);
    out.extend_from_slice(&fixed);
    for target in label.targets {
        out.extend_from_slice(&target.to_le_bytes());
    }
    for text in [event.header().account.as_str(), label.upstream, label.note] {
        let text = &text[..text.floor_char_boundary(u16::MAX.into())];
        out.extend_from_slice(&(text.len() as u16).to_le_bytes());
        out.extend_from_slice(text.as_bytes());
    }
    let length = (out.len() - start - FRAME + event.bytes().len()) as u32;
    out[start..][LENGTH_FIELD].copy_from_slice(&length.to_le_bytes());
}

/// Appends the entry of a send to `out`, unsealed. It has only a time, an account and a payload, and zeros for the rest.
pub(super) fn write_send(out: &mut Vec<u8>, time: u64, account: &str, payload: &[u8]) {
    let account = &account[..account.floor_char_boundary(u16::MAX.into())];
    out.extend_from_slice(MAGIC);
    out.extend_from_slice(&((FIXED_FIELDS + account.len() + payload.len()) as u32).to_le_bytes());
    // Room for the checksum.
    out.extend_from_slice(&[0; 4]);
    out.extend_from_slice(&time.to_le_bytes());
    // The id, the format and the flags, and the count of the targets.
    out.extend_from_slice(&[0; 16 + 2 + 2]);
    for text in [account, "", ""] {
        out.extend_from_slice(&(text.len() as u16).to_le_bytes());
        out.extend_from_slice(text.as_bytes());
    }
    out.extend_from_slice(payload);
}

/// The size of the entry that starts `bytes`, if one does.
pub(super) fn size(bytes: &[u8]) -> Option<usize> {
    let length = bytes.strip_prefix(MAGIC)?.try_get_u32_le().ok()?;
    FRAME.checked_add(length as usize)
}

/// Fills in the checksum of each entry in a buffer. `last_payload` is what the buffer lacks of its last entry.
pub(super) fn seal(mut entries: &mut [u8], last_payload: &[u8]) {
    // Making one asks what the processor can do.
    let fresh = crc32fast::Hasher::new();
    while let Some(size) = size(entries) {
        let (entry, rest) = entries.split_at_mut(size.min(entries.len()));
        let mut checksum = fresh.clone();
        checksum.update(&entry[FRAME..]);
        if entry.len() < size {
            checksum.update(last_payload);
        }
        entry[CHECKSUM_FIELD].copy_from_slice(&checksum.finalize().to_le_bytes());
        entries = rest;
    }
}

/// A stored event whose checksum has been checked. Its payload is not decoded until [`Self::record`].
pub(crate) struct Entry<'a> {
    /// When it reached us, in Unix milliseconds.
    pub(crate) received: u64,
    /// The event's id. A replayed event has that of its original.
    pub(crate) id: EventId,
    /// Whether an operator had it sent again.
    pub(crate) replayed: bool,
    /// The account whose event it is.
    pub(crate) account: &'a str,
    /// As in its [`Label`].
    pub(crate) upstream: &'a str,
    /// As in its [`Label`].
    pub(crate) note: &'a str,
    /// The event as it arrived.
    pub(crate) payload: &'a [u8],
    /// All of it, as it is stored.
    pub(super) bytes: &'a [u8],
    /// The code of the payload's format.
    format: u8,
    /// The targets, still as little-endian bytes.
    targets: &'a [u8],
}

impl<'a> Entry<'a> {
    /// Reads an entry. `None` if `bytes` are not exactly one undamaged entry.
    pub(crate) fn read(bytes: &'a [u8]) -> Option<Self> {
        let (frame, mut rest) = bytes.split_at_checked(FRAME)?;
        if size(frame) != Some(bytes.len()) || frame[CHECKSUM_FIELD] != crc32fast::hash(rest).to_le_bytes() {
            return None;
        }
        let received = rest.try_get_u64_le().ok()?;
        let run = rest.try_get_u64_le().ok()?;
        let sequence = rest.try_get_u64_le().ok()?;
        let format = rest.try_get_u8().ok()?;
        let flags = rest.try_get_u8().ok()?;
        let targets = take_list(&mut rest, TARGET_SIZE)?;
        let account = take_text(&mut rest)?;
        let upstream = take_text(&mut rest)?;
        let note = take_text(&mut rest)?;
        Some(Self {
            received,
            id: EventId { run, sequence },
            replayed: flags & REPLAYED != 0,
            account,
            upstream,
            note,
            payload: rest,
            bytes,
            format,
            targets,
        })
    }

    /// Its size on disk. The next entry's place is this much higher.
    pub(crate) fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    /// The first downstream that it passed to. A dead letter has just this one.
    pub(crate) fn first_target(&self) -> Option<u32> {
        self.targets.first_chunk().copied().map(u32::from_le_bytes)
    }

    /// Whether it passed to that downstream.
    pub(crate) fn is_for(&self, target: u32) -> bool {
        self.targets.as_chunks::<TARGET_SIZE>().0.contains(&target.to_le_bytes())
    }

    /// Decodes it into a record at `place`. That counts as traced, because the trace may still have the event.
    pub(crate) fn record(&self, place: u64) -> Result<Record, DecodeError> {
        let event = Event::restore(self.format, &self.account.into(), Bytes::copy_from_slice(self.payload))?;
        Ok(Record { place, replayed: self.replayed, traced: true, ..Record::new(event, self.id, self.received) })
    }
}

/// Takes a 16-bit count off the front of `bytes`, and then that many items.
fn take_list<'a>(bytes: &mut &'a [u8], item_size: usize) -> Option<&'a [u8]> {
    let count = usize::from(bytes.try_get_u16_le().ok()?);
    bytes.split_off(..count * item_size)
}

fn take_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    std::str::from_utf8(take_list(bytes, 1)?).ok()
}
