//! Lagrange's action for a reaction, which is not the one that the other implementations share.

use crate::{Action, Answer, Id, answer::Content, json};

/// The retcodes for an unknown action: Lagrange's own, and the one that its HTTP status 404 becomes.
const UNKNOWN_ACTION: [i64; 2] = [404, 1404];

/// The call to try next, if `action` is a reaction in `group` and `answer` says that there is no such action.
pub fn respell_reaction(action: &Action, group: &Id, answer: &Answer) -> Option<Action> {
    let Action::React { message, emoji, added } = action else { return None };
    let Content::OneBot11(response) = &answer.0 else { return None };
    if !UNKNOWN_ACTION.contains(&response.retcode()) {
        return None;
    }
    let params = json::object_text(|params| {
        params.field("group_id", group.prefer_number()).field("message_id", message.prefer_number());
        params.field("code", emoji.as_str()).field("is_add", added);
    });
    Some(Action::Opaque { name: "set_group_reaction".into(), params })
}
