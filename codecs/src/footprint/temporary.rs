//! Sends to a temporary chat, which name a person and also the group through which that person came.

use crate::{
    Action, Chat, Id,
    json::{self, Edit, Json},
    onebot11::{UNKNOWN_GROUP, base_name, is_send, send_target},
};

/// A private chat with someone who is no friend.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct TemporaryChat {
    /// The other person.
    pub user: Id,
    /// The group that they came through. `None` if the upstream does not know it.
    pub group: Option<Id>,
}

impl TemporaryChat {
    /// The chat that `action` sends to, if it is a private send that names a group as well.
    pub fn of(action: &Action) -> Option<Self> {
        let (chat, group) = match action.meaning() {
            Action::Send { chat, via_group, .. } => (chat.clone(), via_group.clone()?),
            Action::Opaque { name, params } if is_send(base_name(name)) => {
                let params = Json::trusted(params);
                (send_target(base_name(name), params)?, params.get("group_id").id()?.nonzero()?)
            }
            _ => return None,
        };
        let Chat::Private(user) = chat else { return None };
        Some(Self { user, group: Some(group).filter(|group| group.as_str() != UNKNOWN_GROUP) })
    }
}

/// Leaves a private send with only its person. NapCat finds a temporary chat that the person opened by itself.
pub fn leave_out_group(action: &mut Action) {
    action.drop_original();
    match action {
        Action::Send { via_group, .. } => *via_group = None,
        Action::Opaque { params, .. } => {
            *params = json::object_text(|rest| {
                json::rewrite(rest, Json::trusted(params), |_, key, _| match key {
                    "group_id" => Edit::Drop,
                    _ => Edit::Keep,
                });
            });
        }
        _ => {}
    }
}
