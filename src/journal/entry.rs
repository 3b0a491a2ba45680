//! One event on disk. docs/delivery.md has the layout.

use botferry_adapters::port::{EventId, Record};
use botferry_codecs::{DecodeError, Event};
use bytes::{Buf, Bytes};

/// Not valid UTF-8, so it never occurs in an event, and a reader can find the next entry after a damaged one.
pub(super) const MAGIC: &[u8; 4] = b"\xffBF\x01";
/// The magic, the length of the rest, and the CRC-32 of the rest.
pub(super) const FRAME: usize = 12;
const REPLAYED: u8 = 1;

/// Stands for a downstream in the journal.
pub(crate) fn target_of(name: &str) -> u32 {
    crc32fast::hash(name.as_bytes())
}

/// What is stored beside an event's own content.
#[derive(Clone, Copy, Default)]
pub(crate) struct Label<'a> {
    /// The downstreams that it passed to.
    pub(crate) targets: &'a [u32],
    pub(crate) upstream: &'a str,
    /// For a dead letter, why.
    pub(crate) note: &'a str,
}

/// Leaves the checksum to [`seal`], which runs on the writer's thread.
pub(super) fn write(out: &mut Vec<u8>, record: &Record, label: Label) {
    let (start, event) = (out.len(), &record.event);
    out.extend_from_slice(MAGIC);
    out.extend_from_slice(&[0; 8]);
    [record.received, record.id.run, record.id.sequence]
        .iter()
        .for_each(|number| out.extend_from_slice(&number.to_le_bytes()));
    out.extend_from_slice(&[event.format().code(), if record.replayed { REPLAYED } else { 0 }]);
    out.extend_from_slice(&(label.targets.len() as u16).to_le_bytes());
    label.targets.iter().for_each(|target| out.extend_from_slice(&target.to_le_bytes()));
    for text in [event.header().account.as_str(), label.upstream, label.note] {
        let text = &text[..text.floor_char_boundary(u16::MAX.into())];
        out.extend_from_slice(&(text.len() as u16).to_le_bytes());
        out.extend_from_slice(text.as_bytes());
    }
    out.extend_from_slice(event.bytes());
    let length = (out.len() - start - FRAME) as u32;
    out[start + 4..start + 8].copy_from_slice(&length.to_le_bytes());
}

/// The size of the entry that starts `bytes`, if one does.
pub(super) fn size(bytes: &[u8]) -> Option<usize> {
    bytes.strip_prefix(MAGIC)?.try_get_u32_le().ok().and_then(|length| FRAME.checked_add(length as usize))
}

pub(super) fn seal(mut entries: &mut [u8]) {
    while let Some((entry, rest)) = size(entries).and_then(|size| entries.split_at_mut_checked(size)) {
        let checksum = crc32fast::hash(&entry[FRAME..]);
        entry[8..FRAME].copy_from_slice(&checksum.to_le_bytes());
        entries = rest;
    }
}

pub(crate) struct Entry<'a> {
    pub(crate) received: u64,
    pub(crate) id: EventId,
    pub(crate) replayed: bool,
    pub(crate) account: &'a str,
    pub(crate) upstream: &'a str,
    pub(crate) note: &'a str,
    pub(crate) payload: &'a [u8],
    /// All of it, as it is stored.
    pub(super) bytes: &'a [u8],
    format: u8,
    targets: &'a [u8],
}

impl<'a> Entry<'a> {
    /// `None` if `bytes` are not exactly one undamaged entry.
    pub(crate) fn read(bytes: &'a [u8]) -> Option<Self> {
        let (frame, mut rest) = bytes.split_at_checked(FRAME)?;
        if size(frame) != Some(bytes.len()) || frame[8..] != crc32fast::hash(rest).to_le_bytes() {
            return None;
        }
        let (received, run, sequence) =
            (rest.try_get_u64_le().ok()?, rest.try_get_u64_le().ok()?, rest.try_get_u64_le().ok()?);
        let (format, flags) = (rest.try_get_u8().ok()?, rest.try_get_u8().ok()?);
        let mut counted = |width: usize| {
            let count = usize::from(rest.try_get_u16_le().ok()?);
            rest.split_off(..count * width)
        };
        let targets = counted(4)?;
        let [account, upstream, note] =
            [counted(1)?, counted(1)?, counted(1)?].map(|text| std::str::from_utf8(text).ok());
        let (account, upstream, note, replayed) = (account?, upstream?, note?, flags & REPLAYED != 0);
        Some(Self {
            received,
            id: EventId { run, sequence },
            replayed,
            account,
            upstream,
            note,
            payload: rest,
            bytes,
            format,
            targets,
        })
    }

    pub(crate) fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    pub(crate) fn first_target(&self) -> Option<u32> {
        self.targets.first_chunk().copied().map(u32::from_le_bytes)
    }

    pub(crate) fn is_for(&self, target: u32) -> bool {
        self.targets.as_chunks::<4>().0.contains(&target.to_le_bytes())
    }

    pub(crate) fn record(&self, place: u64) -> Result<Record, DecodeError> {
        let event = Event::restore(self.format, &self.account.into(), Bytes::copy_from_slice(self.payload))?;
        Ok(Record { place, replayed: self.replayed, traced: true, ..Record::new(event, self.id, self.received) })
    }
}
