//! The events of a Satori server, and the frames that they come in.
#![no_main]

use botferry_codecs::satori;

botferry_fuzz::json_target!(|data| {
    _ = satori::client::decode_frame(&data);
    if let Ok(event) = satori::client::decode_event(data) {
        botferry_fuzz::event::check(&event);
    }
});
