//! Satori's markup: read, split, converted and rebuilt.
#![no_main]

use botferry_codecs::{
    Segment,
    satori::markup::{self, Reader},
};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for reader in [Reader::Client, Reader::Server] {
        if !text.is_empty() {
            check_typed(text, reader);
        }
    }
    check_content(text);
});

/// No text or name can become an element, or change on the way.
fn check_typed(text: &str, reader: Reader) {
    let typed = [Segment::Text(text.into()), Segment::Mention { user: "1".into(), name: Some(text.into()) }];
    let content = markup::write(&markup::from_segments(&typed, reader), reader);
    assert_eq!(markup::to_segments(&markup::parse(&content).unwrap()), typed);
}

/// What is sent is what was checked.
fn check_content(content: &str) {
    let Ok(nodes) = markup::parse(content) else { return };
    markup::write(&markup::from_segments(&markup::to_segments(&nodes), Reader::Client), Reader::Client);
    let sent = markup::write(&nodes, Reader::Server);
    // A line break adds a level, and so may pass the limit.
    if let Ok(rebuilt) = markup::parse(&sent) {
        assert_eq!(markup::sources(&rebuilt), markup::sources(&nodes));
        assert_eq!(markup::write(&rebuilt, Reader::Server), sent);
    }
    for part in markup::split_messages(nodes) {
        assert_eq!(markup::split_messages(part.clone()), [part]);
    }
}
