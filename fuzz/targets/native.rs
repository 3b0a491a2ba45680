//! A list of QQ's own messages, completed from one memory.
#![no_main]

use botferry_codecs::{json, native};

botferry_fuzz::json_target!(|data| {
    let account = 3_100_000_001.into();
    let mut memory = native::Memory::default();
    for message in json::split_list(&data).unwrap_or_default() {
        let Ok(completed) = memory.complete(&message) else { continue };
        botferry_fuzz::assert_json(&completed);
        if let Ok(event) = native::decode(completed, &account) {
            botferry_fuzz::event::check(&event);
        }
    }
});
