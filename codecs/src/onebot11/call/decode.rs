//! Calls from a consumer, over WebSocket or HTTP.
//!
//! They are read as NapCat reads them: as JSON5 if need be, and with the id `30003.0` as an integer. An action holds only the
//! strict form, so the upstream gets exactly what permissions have checked.

use super::form::Form;
use crate::{
    Action, DecodeError, Id, Text,
    json::{self, Edit, Json},
};
use bytes::Bytes;

const FRAME_KEYS: [&str; 4] = ["action", "params", "echo", "self_id"];
/// How the escape of a letter starts. A word that is spelt with one is not found by a search.
pub(super) const ESCAPED_ASCII: &str = "\\u00";

/// What a consumer asks for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CallFrame {
    /// The action, or why it cannot be read. An error still gets an answer.
    pub action: Result<Action, DecodeError>,
    /// The echo as it was written, or in strict JSON if the call was JSON5. It may share the frame's buffer.
    pub echo: Option<Text>,
    /// The account that it names with `self_id`.
    pub account: Option<Id>,
}

/// Reads a WebSocket frame. One that is no call at all is an error, and must not be answered: XiaoQing would answer
/// the answer, for ever.
pub fn decode_call(bytes: &Bytes) -> Result<CallFrame, DecodeError> {
    json::or_json5(&json::share(bytes)?, |text| read_members(Json::parse_fields(text, FRAME_KEYS)?))
}

pub(in crate::onebot11) fn read_frame(frame: Json) -> Result<CallFrame, DecodeError> {
    read_members(frame.fields(FRAME_KEYS))
}

/// Reads the values of [`FRAME_KEYS`].
fn read_members([name, params, echo, account]: [Json; 4]) -> Result<CallFrame, DecodeError> {
    if !name.exists() {
        return Err(DecodeError::Unexpected("not a call: it has no `action`"));
    }
    Ok(CallFrame {
        action: opaque(name.text().filter(|_| name.is_string()).unwrap_or_default(), params),
        echo: echo.exists().then(|| echo.raw_text()),
        account: account_id(account).or_else(|| account_in(params)),
    })
}

/// The account that the parameters name. Few do, and a search for the key is quicker than a walk over the members.
fn account_in(params: Json) -> Option<Id> {
    let may_have_key = params.raw().contains("self_id") || params.raw().contains(ESCAPED_ASCII);
    if may_have_key { account_id(params.get("self_id")) } else { None }
}

/// The text of `value`, with ids, counts and codes as integers. Other numbers keep their bytes, as they may be floats to
/// an action that we do not know.
pub(in crate::onebot11) fn with_integers(value: Json) -> Text {
    const LAST_WORDS: [&str; 28] = [
        "id", "ids", "qq", "uin", "uins", "flag", "seq", "appid", "busid", "code", "count", "duration", "index",
        "mask", "num", "pos", "random", "result", "sex", "size", "start", "status", "time", "timeout", "times", "type",
        "chunks", "pinned",
    ];
    json::with_integers(value, |key| {
        let last_word = key.rsplit('_').next().unwrap_or(key);
        LAST_WORDS.contains(&last_word) || ["Id", "Type", "Count"].iter().any(|word| key.ends_with(word))
    })
}

fn account_id(value: Json) -> Option<Id> {
    value.id().or_else(|| json::whole_float(value.raw()).map(Id::from))
}

fn opaque(name: Text, params: Json) -> Result<Action, DecodeError> {
    // The name may become the path of an HTTP request.
    let is_name_byte = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.';
    if name.len() > 128 || !name.bytes().all(is_name_byte) || name.bytes().all(|byte| byte == b'.') {
        return Err(DecodeError::Field { name: "action", expected: "a name of letters, digits, _ and ." });
    }
    let params = match params.raw() {
        _ if params.is_object() => with_integers(params),
        // What NapCat takes for "none", and the empty table of PHP and Lua.
        "" | "null" | "false" | "0" | "0.0" | "\"\"" | "[]" => Text::from_static("{}"),
        _ => return Err(DecodeError::Field { name: "params", expected: "an object" }),
    };
    Ok(Action::Opaque { name, params })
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
    let text = json::or_json5(&text, |text| Json::parse(text).map(|_| text.clone()))?;
    let body = Json::trusted(&text);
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
    Ok(Some(CallFrame { action: opaque(name.into(), params), echo, account: account_id(account) }))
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
