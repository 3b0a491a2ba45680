//! A consumer's calls, over WebSocket and as the body of a request.
#![no_main]

use botferry_codecs::onebot11;

botferry_fuzz::json_target!(|data| {
    let over_socket = onebot11::decode_call(&data).ok();
    assert_eq!(onebot11::decode_http_call("", &data, [("", ""); 0]).ok().flatten(), over_socket);
    let Some(call) = over_socket else { return };
    if let Some(echo) = &call.echo {
        botferry_fuzz::assert_json(echo.as_bytes());
    }
    if let Ok(action) = &call.action {
        botferry_fuzz::action::check(action);
    }
});
