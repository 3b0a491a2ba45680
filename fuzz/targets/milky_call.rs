//! A Milky bot's calls, each as an object with its `name` and `params`.
#![no_main]

use botferry_codecs::{
    Id,
    milky::server::{self, Ledger, Store, Table},
};
use botferry_fuzz::action;
use bytes::Bytes;

/// That of a gateway which has just been installed.
struct EmptyStore;

impl Store for EmptyStore {
    fn get(&self, _: Table, _: &str) -> Option<String> {
        None
    }

    fn set(&self, _: Table, _: &str, _: &str) {}

    fn hold(&self, _: Bytes) -> Option<String> {
        None
    }

    fn held(&self, _: &str) -> Option<Bytes> {
        None
    }
}

botferry_fuzz::json_target!(|data| {
    let Some((name, params)) = action::name_and_params(&data) else { return };
    let account = Id::from(10001);
    if let Ok(call) = server::decode_call(Ledger::new(&EmptyStore, &account), &name, &params) {
        call.actions.iter().for_each(action::check_original);
    }
});
