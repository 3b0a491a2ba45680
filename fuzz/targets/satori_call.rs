//! A Satori client's calls, each as an object with its `name` and `params`.
#![no_main]

use botferry_codecs::satori::server::{self, Addresses, Call, Fact, Memory};
use botferry_fuzz::action;
use bytes::Bytes;

/// That of a gateway which has just been installed.
struct EmptyMemory;

impl Memory for EmptyMemory {
    fn recall(&self, _: Fact, _: &str) -> Option<String> {
        None
    }

    fn remember(&self, _: Fact, _: &str, _: &str) {}
}

botferry_fuzz::json_target!(|data: Bytes| {
    _ = server::decode_frame(&data);
    let Some((name, params)) = action::name_and_params(&data) else { return };
    match server::decode_call(&name, params.as_bytes(), Addresses::new(&EmptyMemory), &mut |_| Ok(None)) {
        Ok(Call::Send(sending)) => {
            for part in &sending.parts {
                action::check_original(&sending.action(part));
            }
        }
        Ok(Call::Method(method)) => action::check_original(&method.action),
        _ => {}
    }
});
