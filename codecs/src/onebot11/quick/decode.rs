//! Quick operations, as ordinary actions. NapCat ignores half of their fields, so they are never passed on.

use crate::{
    Action, DecodeError, Id,
    json::{self, Emit, Json},
    onebot11::{
        call::{
            answer::write_text,
            decode::{read_frame, with_integers},
        },
        event::{decode::decode_request, reshape},
    },
};
use bytes::Bytes;

const DEFAULT_BAN_SECONDS: u64 = 1800;

/// What a consumer wants done about an event.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Reaction {
    /// The message that it reacts to, or the flag of the request.
    pub message: Option<Id>,
    /// Each batch waits for the one before. The actions within one do not depend on each other.
    pub batches: Vec<Vec<Action>>,
    /// What is wrong with the parts that were left out.
    pub faults: Vec<DecodeError>,
}

/// The reaction in a `.handle_quick_operation`, if `action` is one.
pub fn decode_quick_call(action: &Action) -> Option<Reaction> {
    let Action::Opaque { params, .. } = action else { return None };
    crate::onebot11::is_quick_call(action).then(|| {
        let [context, operation] = Json::trusted(params).fields(["context", "operation"]);
        let mut reaction = expand(context, operation);
        if !context.get("post_type").is_string() {
            reaction.faults.push(DecodeError::Field { name: "context", expected: "an event" });
        }
        reaction
    })
}

/// The reaction in a webhook's response to `event`, which is in OneBot's form. Any other body asks for nothing.
pub fn decode_webhook_response(event: &Bytes, body: &Bytes) -> Reaction {
    let (Ok(event), Ok(body)) = (json::share(event), json::share(body)) else { return Reaction::default() };
    let body = body.slice_ref(body.trim_start_matches('\u{feff}'));
    let operation = match json::or_json5(&body, |text| Json::parse_shared(text).map(with_integers)) {
        Ok(operation) => operation,
        Err(error) if body.trim_start().starts_with('{') => {
            return Reaction { faults: vec![error], ..Reaction::default() };
        }
        Err(_) => return Reaction::default(),
    };
    let operation = Json::trusted(&operation);
    let mut reaction = expand(Json::parse_shared(&event).unwrap_or_default(), operation);
    // XiaoQing answers with whole calls.
    for call in operation.get("actions").items() {
        match read_frame(call).and_then(|call| call.action) {
            Ok(action) => match decode_quick_call(&action) {
                Some(inner) => reaction.batches.extend(inner.batches),
                None => reaction.batches.push(vec![action]),
            },
            Err(fault) => reaction.faults.push(fault),
        }
    }
    reaction
}

fn expand(context: Json, operation: Json) -> Reaction {
    let mut reaction =
        Reaction { message: context.get("message_id").or(context.get("flag")).id(), ..Reaction::default() };
    let outcomes = match &*context.get("post_type").scalar() {
        "message" => about_message(context, operation),
        "request" => about_request(context, operation).into_iter().collect(),
        _ => Vec::new(),
    };
    let mut batch = Vec::new();
    for outcome in outcomes {
        match outcome {
            Ok(action) => batch.push(action),
            Err(fault) => reaction.faults.push(fault),
        }
    }
    if !batch.is_empty() {
        reaction.batches.push(batch);
    }
    reaction
}

fn about_message(context: Json, operation: Json) -> Vec<Result<Action, DecodeError>> {
    let id = |name| context.get(name).id().map(|id| id.prefer_number()).ok_or(DecodeError::id(name));
    let wants = |name| operation.get(name).flag() == Some(true);
    let in_group = context.get("message_type").scalar() == "group";
    let mut actions = Vec::new();
    if !matches!(operation.get("reply").raw(), "" | "null" | "false" | "\"\"" | "[]") {
        let group = if in_group { id("group_id").map(Some) } else { Ok(id("group_id").ok().and_then(Id::nonzero)) };
        actions.push(group.and_then(|group| Ok(reply(operation, in_group, group, &id("user_id")?))));
    }
    if in_group && wants("delete") {
        actions.push(id("message_id").map(|message| Action::Recall { message }));
    }
    let member = || Ok::<_, DecodeError>((id("group_id")?, id("user_id")?));
    if in_group && wants("ban") {
        let duration = operation.get("ban_duration");
        let seconds = if duration.is_nothing() {
            Some(DEFAULT_BAN_SECONDS)
        } else {
            duration.int().and_then(|n| n.try_into().ok())
        };
        let seconds = seconds.ok_or(DecodeError::Field { name: "ban_duration", expected: "a number of seconds" });
        actions.push(member().and_then(|(group, user)| Ok(Action::Ban { group, user, seconds: seconds? })));
    }
    if in_group && wants("kick") {
        actions.push(member().map(|(group, user)| Action::Kick { group, user, block: wants("reject_add_request") }));
    }
    actions
}

/// The send for a `reply`. It is opaque, so that the segments reach the implementation with every field that they have.
fn reply(operation: Json, in_group: bool, group: Option<Id>, user: &Id) -> Action {
    let [reply, auto_escape, at_sender, reply_at] = operation.fields(["reply", "auto_escape", "at_sender", "reply_at"]);
    let mut segments = String::new();
    if reply.is_array() || reply.is_object() || (reply.is_string() && auto_escape.flag() != Some(true)) {
        reshape::write_message(&mut segments, reply, false);
    } else {
        json::array(&mut segments, [reply.scalar()], |out, text| json::object(out, |o| write_text(o, &text)));
    }
    let mention = (in_group && at_sender.or(reply_at).flag() == Some(true)).then(|| {
        json::object_text(|at| {
            at.field("type", "at").object("data", |data| {
                data.field("qq", user.as_str());
            });
        })
    });
    let params = json::object_text(|params| {
        params.field("message_type", if in_group { "group" } else { "private" });
        params.optional("group_id", group).optional("user_id", (!in_group).then_some(user));
        let segments = segments.into();
        let all = mention.iter().map(Json::trusted).chain(Json::trusted(&segments).items());
        json::array(params.key("message"), all, |out, segment| segment.emit(out));
    });
    Action::Opaque { name: "send_msg".into(), params }
}

fn about_request(context: Json, operation: Json) -> Option<Result<Action, DecodeError>> {
    let approve = operation.get("approve").flag()?;
    let Some(request) = decode_request(context) else {
        return Some(Err(DecodeError::Field { name: "context", expected: "a request with `request_type` and `flag`" }));
    };
    let note = operation.get(if request.kind == crate::RequestKind::Friend { "remark" } else { "reason" }).text();
    Some(Ok(Action::AnswerRequest { kind: request.kind, flag: request.flag, approve, note }))
}
