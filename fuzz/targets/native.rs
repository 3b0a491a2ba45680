//! A list of QQ's own messages, completed from one memory.
#![no_main]

use botferry_codecs::{json, native};

botferry_fuzz::json_target!(|data| {
    let (account, mut memory) = (3_100_000_001.into(), native::Memory::default());
    for message in json::split_list(&data).unwrap_or_default() {
        let Ok(completed) = memory.complete(&message) else { continue };
        botferry_fuzz::assert_json(&completed);
        native::decode(completed, &account).iter().for_each(botferry_fuzz::event::check);
    }
});
