//! A journal file of whole, torn and damaged entries. Each line of the input is one piece, and its first byte says which.
#![no_main]

#[allow(dead_code)]
#[path = "../../src/journal/disk.rs"]
mod disk;
#[allow(dead_code)]
#[path = "../../src/journal/entry.rs"]
mod entry;
#[allow(dead_code)]
#[path = "../../src/journal/segments.rs"]
mod segments;

use entry::{Entry, MAGIC};
use std::ops::ControlFlow;

/// Times, ids, the OneBot format, no flags, no targets and three empty texts.
const HEAD: [u8; 34] = {
    let mut head = [0; 34];
    head[24] = 1;
    head
};

/// An entry with this content and the right length and checksum, which a fuzzer could not guess.
fn framed(content: &[u8]) -> Vec<u8> {
    [MAGIC, &(content.len() as u32).to_le_bytes(), &crc32fast::hash(content).to_le_bytes(), content].concat()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut file = Vec::new();
    let mut whole_places = Vec::new();
    for (kind, content) in data.split(|byte| *byte == b'\n').filter_map(<[u8]>::split_first).take(32) {
        let whole = framed(&[&HEAD, content].concat());
        match kind % 8 {
            0 => file.extend(content),
            1 => file.extend(framed(content)),
            2 => file.extend(&whole[..usize::from(kind / 8).min(whole.len() - 1)]),
            // Brings the next pieces to the edge of the read buffer.
            4 if file.len() < 1 << 16 => file.extend(framed(&vec![0; (128 << 10) - file.len() - usize::from(*kind)])),
            _ => {
                whole_places.push(file.len() as u64);
                file.extend(whole);
            }
        }
    }

    let mut found = Vec::new();
    let damaged = segments::scan_reader(&*file, file.len() as u64, 0, |place, entry| {
        // These must not panic, whatever they answer.
        let _ = entry.record(place);
        let _ = entry.first_target();
        let _ = entry.is_for(0);
        found.push(place..place + entry.size());
        ControlFlow::Continue(())
    });

    let mut expected = Vec::new();
    let mut at = 0;
    while at < file.len() {
        let size = entry::size(&file[at..]).filter(|size| file[at..].get(..*size).and_then(Entry::read).is_some());
        expected.extend(size.map(|size| at as u64..(at + size) as u64));
        at += size.unwrap_or(1);
    }
    assert_eq!(found, expected);
    assert!(whole_places.iter().all(|place| found.iter().any(|entry| entry.contains(place))), "a whole entry is lost");
    assert_eq!(damaged.unwrap() + found.iter().map(|entry| entry.end - entry.start).sum::<u64>(), file.len() as u64);
});
