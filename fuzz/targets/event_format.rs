//! The event format.
#![no_main]

use botferry_codecs::{event_json, onebot11};
use botferry_fuzz::{bytes, event, mutate};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(decoded) = event_json::decode(bytes(data)) {
        event::check(&decoded);
    }
});

// The seeds are OneBot events. Their first mutation converts them.
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    match onebot11::decode_event(bytes(&data[..size])).and_then(|event| event_json::encode(&event, true)) {
        Ok(converted) if converted.len() <= max_size => {
            data[..converted.len()].copy_from_slice(&converted);
            converted.len()
        }
        _ => mutate::json(data, size, max_size, seed),
    }
});
