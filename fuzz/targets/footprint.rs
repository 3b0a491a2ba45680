//! What permissions see in a call, and the replacement of its file references.
#![no_main]

use botferry_codecs::{
    Action,
    footprint::{Footprint, replace_sources},
    onebot11,
};

botferry_fuzz::json_target!(|data| {
    let Ok(action) = onebot11::decode_call(&data).and_then(|call| call.action) else { return };
    let before = Footprint::of(&action);
    let replaced = |content: Option<&str>| {
        let action: Action = replace_sources(action.clone(), &|_| content.map(Into::into));
        botferry_fuzz::assert_json(onebot11::encode_call(&action, None, None));
        let after = Footprint::of(&action);
        assert_eq!(after.chats, before.chats);
        // A string that peers read in several ways has only one reading once it is rewritten.
        assert!(after.messages.iter().all(|id| before.messages.contains(id)));
        after.sources
    };
    assert!(replaced(None).iter().all(|source| before.sources.contains(source)));
    // A number is reported too, and `file://` stands for what lies too deep. Neither names a file to replace.
    // What a quote's text or a literal message names is never replaced, and the gate's second check sees it.
    let may_keep_some =
        ["reply", "auto_escape", "\\u"].iter().any(|word| String::from_utf8_lossy(&data).contains(word));
    let is_no_file = |source: &str| source == "file://" || botferry_fuzz::is_json(source.as_bytes());
    let left = replaced(Some("AA=="));
    assert!(may_keep_some || left.iter().all(|source| is_no_file(source)), "{left:?}");
});
