//! The journal's cursor files.
#![no_main]

#[allow(dead_code)]
#[path = "../../src/journal/cursors.rs"]
mod cursors;
#[allow(dead_code)]
#[path = "../../src/journal/disk.rs"]
mod disk;

/// A cursor file with this content and its checksum.
fn file(json: &[u8]) -> Vec<u8> {
    [format!("{:08x}\n", crc32fast::hash(json)).as_bytes(), json, b"\n"].concat()
}

botferry_fuzz::json_target!(|data: bytes::Bytes| {
    // This must not panic, whatever the content.
    let _ = cursors::decode(&data);
    let Some(decoded) = cursors::decode(&file(&data)) else { return };
    let mut written = file(&serde_json::to_vec(&decoded).unwrap());
    let at = crc32fast::hash(&data) as usize % (written.len() - 1);
    // A file is overwritten in place, so the end of an older one may follow.
    assert_eq!(cursors::decode(&[&written, &*data].concat()), Some(decoded));
    assert_eq!(cursors::decode(&written[..at]), None);
    written[at] ^= 1;
    assert_eq!(cursors::decode(&written), None);
});
