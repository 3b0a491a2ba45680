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
        assert_eq!((&after.chats, &after.messages), (&before.chats, &before.messages));
        after.sources
    };
    assert_eq!(replaced(None), before.sources);
    // A number is reported too, and `file://` stands for what lies too deep. Neither names a file to replace.
    let left = replaced(Some("AA=="));
    assert!(left.iter().all(|source| *source == "file://" || botferry_fuzz::is_json(source.as_bytes())), "{left:?}");
});
