//! Calls from a consumer, over WebSocket or HTTP.

use super::form::Form;
use crate::{
    Action, DecodeError, Id, Text,
    json::{self, Edit, Json},
};
use bytes::Bytes;

/// What a consumer asks for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CallFrame {
    /// The action, or why it cannot be read. An error still gets an answer.
    pub action: Result<Action, DecodeError>,
    /// The echo as it was written.
    pub echo: Option<Text>,
    /// The account that it names with `self_id`.
    pub account: Option<Id>,
}

/// Reads a WebSocket frame. One that is no call at all is an error, and must not be answered: XiaoQing would answer
/// the answer, for ever.
pub fn decode_call(bytes: &Bytes) -> Result<CallFrame, DecodeError> {
    let text = json::share(bytes)?;
    read_frame(Json::parse_shared(&text)?)
}

pub(in crate::onebot11) fn read_frame(frame: Json) -> Result<CallFrame, DecodeError> {
    let [name, params, echo, account] = frame.fields(["action", "params", "echo", "self_id"]);
    if !name.exists() {
        return Err(DecodeError::Unexpected("not a call: it has no `action`"));
    }
    Ok(CallFrame {
        action: opaque(&name.str().unwrap_or_default(), params),
        echo: echo.exists().then(|| echo.raw().into()),
        account: account.id().or_else(|| params.get("self_id").id()),
    })
}

fn opaque(name: &str, params: Json) -> Result<Action, DecodeError> {
    // The name may become the path of an HTTP request.
    let is_name_byte = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.';
    if name.len() > 128 || !name.bytes().all(is_name_byte) || name.bytes().all(|byte| byte == b'.') {
        return Err(DecodeError::Field { name: "action", expected: "a name of letters, digits, _ and ." });
    }
    let params = match params.raw() {
        _ if params.is_object() => params.raw_text(),
        // What NapCat takes for "none", and the empty table of PHP and Lua.
        "" | "null" | "false" | "0" | "\"\"" | "[]" => Text::from_static("{}"),
        _ => return Err(DecodeError::Field { name: "params", expected: "an object" }),
    };
    Ok(Action::Opaque { name: name.into(), params })
}

/// Reads an HTTP request whose path starts with `name`. `pairs` are those of a form and then of the query; they
/// override the members of `json_body`, as in NapCat. `None` is a request for `/` that names no action.
pub fn decode_http_call<K: AsRef<str>, V: Into<String>>(
    name: &str,
    json_body: &Bytes,
    pairs: impl IntoIterator<Item = (K, V)>,
) -> Result<Option<CallFrame>, DecodeError> {
    let mut text = json::share(json_body)?;
    if text.trim_ascii().is_empty() {
        text = Text::from_static("{}");
    }
    let body = Json::parse_shared(&text)?;
    if !body.is_object() {
        return Err(DecodeError::NotAnObject);
    }
    let form = Form::read(pairs)?;
    let merged = json::object_text(|params| {
        json::rewrite(params, body, |_, key, _| if form.has(key) { Edit::Drop } else { Edit::Keep });
        form.write(params);
    });
    let params = Json::trusted(&merged);
    if name.is_empty() {
        // go-cqhttp takes a whole frame there.
        return Ok(read_frame(params).ok());
    }
    let [echo, account] = params.fields(["echo", "self_id"]);
    let echo = echo.exists().then(|| echo.raw().into());
    Ok(Some(CallFrame { action: opaque(name, params), echo, account: account.id() }))
}

/// The body of an HTTP call. ASCII only, because NapCat decodes each network read by itself and would break a
/// character that spans two.
pub fn encode_http_call(action: &Action, echo: Option<&str>) -> String {
    let mut params = String::new();
    crate::onebot11::encode_params(action, &mut params);
    if let Some(echo) = echo {
        let original = std::mem::take(&mut params).into();
        json::object(&mut params, |target| {
            json::rewrite(
                target,
                Json::trusted(&original),
                |_, key, _| if key == "echo" { Edit::Drop } else { Edit::Keep },
            );
            target.field("echo", echo);
        });
    }
    if params.is_ascii() { params } else { json::ascii_only(&params).into_owned() }
}
