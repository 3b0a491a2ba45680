//! The events of a Milky implementation.
#![no_main]

use botferry_codecs::milky;

botferry_fuzz::json_target!(|data| {
    if let Ok(event) = milky::client::decode_event(data) {
        botferry_fuzz::event::check(&event);
    }
});
