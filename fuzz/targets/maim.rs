//! maim_message frames, as events, replies and reports.
#![no_main]

use botferry_codecs::{
    Action,
    maim::{self, Envelope, Frame, Report, Step},
};
use botferry_fuzz::{action, assert_json, event};

botferry_fuzz::json_target!(|data| match maim::decode(&data) {
    Ok(Frame::Message { payload, envelope_id }) => {
        // These must not panic, whatever they answer.
        let _ = payload.looks_like_reply();
        let _ = payload.is_from_mofox();
        if let Some(id) = envelope_id {
            let ack = maim::encode_ack(&Envelope::new("qq", Some("key"), "id", 1), &id).into_bytes();
            assert!(matches!(maim::decode(&ack), Ok(Frame::Ack(acked)) if acked == id));
        }
        if let Ok(reply) = payload.reply() {
            for step in reply.steps {
                match step {
                    Step::Send(segments) => {
                        assert!(!segments.is_empty());
                        action::check(&Action::Send { chat: reply.chat.clone(), via_group: None, segments });
                    }
                    Step::Command { action: Ok(command), .. } => action::check(&command),
                    _ => {}
                }
            }
        }
        if let Ok(decoded) = payload.event(None) {
            event::check(&decoded);
        }
    }
    Ok(Frame::Custom { name, content }) => {
        if let Some(Report::Command { outcome: Ok(data), .. }) = Report::decode(&name, &content) {
            assert_json(if data.is_empty() { "null" } else { &data });
        }
    }
    _ => {}
});
