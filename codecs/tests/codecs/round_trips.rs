//! Generated events must survive conversion.

use crate::support::*;
use botferry_codecs::{Event, Segment, describe::Description, maim, onebot11};
use proptest::prelude::*;
use serde_json::{Value, json};

fn cq_message() -> impl Strategy<Value = Value> {
    let code = ("[a-s_]{1,8}", prop::collection::btree_map("[a-z_]{1,6}", TEXT, 0..4));
    prop::collection::vec((prop::option::of(TEXT), code), 0..5).prop_map(|pairs| {
        let text = |text| json!({"type": "text", "data": {"text": text}});
        pairs
            .into_iter()
            .flat_map(|(before, (kind, data))| {
                before.map(text).into_iter().chain([json!({"type": kind, "data": data})])
            })
            .collect()
    })
}

proptest! {
    #[test]
    fn array_to_cq_and_back_changes_nothing(message in cq_message()) {
        let original = group_message(&message);
        assert_eq!(value(restyle(&restyle(&original, true), false).bytes()), value(original.bytes()));
    }

    #[test]
    fn any_string_means_the_same_after_a_trip_through_an_array(codes in r"(\[CQ:at,qq=1|\[CQ:|,a=b|&#44;|[\],&é])*") {
        let original = group_message(json!(codes));
        let describe = |event: &Event| Description::of(&segments(event)).text;
        assert_eq!(describe(&restyle(&restyle(&original, false), true)), describe(&original));
    }

    #[test]
    fn text_and_pictures_survive_maim_and_back(parts in prop::collection::vec((TEXT, "([A-Za-z0-9+/]{4}){1,4}", 0..2), 1..4), api_server: bool) {
        // A core is given neither control codes nor anything that passes for a marker.
        let is_changed_for_core = |c: char| (c.is_control() && c != '\n') || matches!(c, '<' | '>' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        prop_assume!(!parts.iter().any(|(text, ..)| text.contains(is_changed_for_core)));
        let message: Value = parts.iter().flat_map(|(text, image, sub_type)| {
            [json!({"type": "text", "data": {"text": text}}), json!({"type": "image", "data": {"file": format!("base64://{image}"), "sub_type": sub_type}})]
        }).collect();
        let original = group_message(message);
        let frame = to_core(&original, api_server.then_some("key")).unwrap();
        let maim::Frame::Message { payload, .. } = maim::decode(&frame.to_string().into()).unwrap() else { panic!() };
        let back = restyle(&payload.event(None).unwrap(), false);
        assert_eq!(back.header(), original.header());
        let content = |event| segments(event).iter().map(|segment: &Segment| (std::mem::discriminant(segment), Description::of(std::slice::from_ref(segment)).text, segment.media().map(|media| media.base64.clone()))).collect::<Vec<_>>();
        assert_eq!(content(&back), content(&original));
    }

    #[test]
    fn a_wrong_type_anywhere_in_an_event_is_an_error_or_harmless(line in prop::sample::select(fixture("onebot11/events.jsonl")), mut index in 0..40_usize, scion in any_json()) {
        let mut frame = value(line);
        graft(&mut frame, &mut index, &scion);
        if let Ok(onebot11::Frame::Event(_)) = onebot11::decode(frame.to_string().into()) {
            convert_every_way(&event(frame));
        }
    }

    #[test]
    fn a_wrong_type_anywhere_in_a_maim_frame_is_an_error_or_harmless(line in prop::sample::select(fixture("maim/core-1.3.15-replies.jsonl")), mut index in 0..50_usize, scion in any_json()) {
        let mut frame = value(line)["frame"].take();
        graft(&mut frame, &mut index, &scion);
        if let Ok(maim::Frame::Message { payload, .. }) = maim::decode(&frame.to_string().into()) {
            _ = payload.reply();
            payload.event(None).iter().for_each(convert_every_way);
        }
    }
}
