//! Frames from a OneBot implementation, and the bodies of its events.
#![no_main]

use botferry_codecs::onebot11::{self, Frame};

botferry_fuzz::json_target!(|data: bytes::Bytes| match onebot11::decode(data.clone()) {
    Ok(Frame::Event(event)) => botferry_fuzz::event::check(&event),
    Ok(_) => botferry_fuzz::assert_json(data),
    Err(_) => {}
});
