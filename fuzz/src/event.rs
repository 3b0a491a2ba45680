//! What holds for every event, whichever codec read it.

use crate::{assert_json, reread, styles};
use botferry_codecs::{
    Body, Event, Format, event_json,
    maim::{self, Envelope, Inbound},
    milky, onebot11, satori,
};

/// Checks that the event can be stored and restored, and converts to every format.
pub fn check(event: &Event) {
    let header = event.header();
    let body = event.body().unwrap();
    assert_json(event.bytes());

    let restored = Event::restore(event.format().code(), &header.account, event.bytes().clone()).unwrap();
    assert_eq!(restored.header(), header, "the journal gives back another event");

    let from_onebot = matches!(event.format(), Format::OneBot11 | Format::OneBot11Cq);
    for style in styles() {
        let Ok(frame) = onebot11::encode_event(event, style) else {
            assert_eq!(body, Body::Other);
            continue;
        };
        assert_json(&frame);
        let Some(back) = reread(onebot11::decode_event(frame)) else { continue };
        assert_eq!((back.header().kind, back.header().account.alias()), (header.kind, header.account.alias()));
        assert!(!from_onebot || back.header() == header);
        assert!(style.native || back.native().is_none());
    }

    assert_json(event_json::encode(event, false).unwrap());
    let written = event_json::encode(event, true).unwrap();
    assert_json(&written);
    if let Some(back) = reread(event_json::decode(written)) {
        let rewritten = |event: &Event| event_json::encode_parts(event.header(), &event.body().unwrap(), None, None);
        assert_eq!(rewritten(&back), rewritten(event), "the event format loses something");
    }

    if let Some(inbound) = Inbound::new(header, &body, None) {
        for api_key in [None, Some("key")] {
            let frame = inbound.encode(&Envelope::new("qq", api_key, "id", 1)).into_bytes();
            assert_json(&frame);
            assert!(matches!(maim::decode(&frame), Ok(maim::Frame::Message { .. })));
        }
    }

    for frame in milky::server::encode_event(event).unwrap() {
        assert_json(&frame);
        reread(milky::client::decode_event(frame));
    }
    for frame in satori::server::encode_event(event, 1).unwrap() {
        assert_json(&frame);
        reread(satori::client::decode_event(frame));
    }

    if let Some(changed) = event.with_leading_word("", "/") {
        assert_json(changed.bytes());
        assert_eq!(changed.header().chat, header.chat);
    }
}
