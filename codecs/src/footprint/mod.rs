//! What an action would touch, for permissions.
//!
//! Implementations disagree on which of two ids wins and on which of two equal keys counts, so every one is reported.

mod classes;
mod sources;
mod temporary;

pub use classes::Class;
pub use sources::replace_sources;
pub use temporary::{TemporaryChat, leave_out_group};

use crate::{
    Action, Chat, Id, Text,
    json::Json,
    onebot11::{self, base_name, is_send, send_target},
};

/// These name no chat and reach many.
const ACROSS_CHATS: [&str; 7] = [
    "get_recent_contact",
    "_mark_all_as_read",
    "get_group_system_msg",
    "get_group_ignored_notifies",
    "get_group_ignore_add_request",
    "get_doubt_friends_add_request",
    "send_packet",
];

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Footprint {
    pub class: Class,
    /// The names of the actions that do exactly this.
    pub names: Vec<Text>,
    /// Further names of what it might do instead.
    pub possible_names: Vec<Text>,
    pub chats: Vec<Chat>,
    /// Messages that it reads, changes or passes on, in whichever chat they are.
    pub messages: Vec<Id>,
    /// The flags of the requests that it answers.
    pub requests: Vec<Id>,
    /// It may reach chats that the lists above leave out.
    pub open_ended: bool,
    /// Every file reference or URL in it, apart from inline content.
    pub sources: Vec<Text>,
}

/// Whether the action only asks, and so is not paced.
pub fn is_look_up(action: &Action) -> bool {
    // The chunks of an upload go no further than the implementation's disk.
    matches!(Class::of(action.name()), Class::Read | Class::Credentials)
        || base_name(action.name()) == "upload_file_stream"
}

impl Footprint {
    pub fn of(action: &Action) -> Self {
        let (name, params) = (base_name(action.name()), params_of(action));
        let (params, class) = (Json::trusted(&params), Class::of(name));
        let mut footprint = Self {
            class,
            names: Vec::new(),
            possible_names: vec![name.into()],
            chats: Vec::new(),
            messages: Vec::new(),
            requests: Vec::new(),
            open_ended: ACROSS_CHATS.contains(&name),
            sources: Vec::new(),
        };
        footprint.read_targets(name, params);
        footprint.read_names(name, params);
        sources::collect(params, &mut footprint);
        footprint.open_ended |= class == Class::Unknown && footprint.chats.is_empty() && footprint.messages.is_empty();
        footprint
    }

    fn read_targets(&mut self, name: &str, params: Json) {
        let (mut users, mut says_group, mut says_otherwise) = (Vec::new(), false, false);
        // A reader that makes nothing of a list, of another spelling or of one of two keys is left with the user.
        let mut has_sure_group = params.get("group_id").exists();
        params.members(|key, value| {
            let key = key.to_ascii_lowercase();
            let is_forward_id = name == "get_forward_msg" && matches!(&*key, "id" | "message_id");
            match &*key {
                "message_type" if value.scalar() == "group" => says_group = true,
                "message_type" => says_otherwise = true,
                "group_id" => {
                    let groups = self.ids(value);
                    has_sure_group &= !value.is_array() && !groups.is_empty();
                    self.chats.extend(groups.into_iter().map(Chat::Group));
                }
                "user_id" => users.extend(self.ids(value)),
                "flag" => self.requests.extend(Some(value.id().unwrap_or_default())),
                _ if is_forward_id && is_too_long_to_guess(value) => {}
                _ if is_forward_id || key == "message_id" => {
                    let messages = self.ids(value);
                    self.messages.extend(messages);
                }
                _ => {}
            }
        });
        // Beside a group, `user_id` is mostly a member. NoneBot puts the sender there in every group reply.
        let surely_to_group = name == "send_group_msg" || (says_group && !says_otherwise && !name.contains("private"));
        let may_go_to_user = (is_send(name) && !surely_to_group)
            || ["private", "friend", "_single_", "mark_", "online_", "flash_msg"]
                .iter()
                .any(|word| name.contains(word));
        let is_about_a_person = matches!(name, "get_stranger_info" | "nc_get_user_status");
        if (!has_sure_group || may_go_to_user) && !is_about_a_person {
            self.chats.extend(users.into_iter().map(Chat::Private));
        }
    }

    /// One id or a list. JavaScript would read `1e3`, `" 1000"` and `"0x3e8"` as 1000, past a list that denies it.
    fn ids(&mut self, value: Json) -> Vec<Id> {
        let values = value.items().chain((!value.is_array()).then_some(value));
        let read = |value: Json| {
            let looks_numeric = |text: &str| {
                let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}').to_ascii_lowercase();
                text.parse::<f64>().is_ok() || ["0x", "0o", "0b"].iter().any(|prefix| text.starts_with(prefix))
            };
            let is_plain = |id: &Id| {
                let digits = id.as_str().strip_prefix('-').unwrap_or(id.as_str());
                let canonical =
                    digits.bytes().all(|byte| byte.is_ascii_digit()) && (digits == "0" || !digits.starts_with('0'));
                canonical || !looks_numeric(id.as_str())
            };
            let id = value.id().filter(is_plain);
            self.open_ended |= id.is_none() && !matches!(value.raw(), "null" | "\"\"");
            id?.nonzero()
        };
        values.filter_map(read).collect()
    }

    fn read_names(&mut self, name: &str, params: Json) {
        if !is_send(name) {
            let twins = classes::TWINS.into_iter().find(|twins| twins.contains(&name));
            self.names =
                twins.map_or_else(|| vec![name.into()], |twins| twins.iter().copied().map(Text::from).collect());
            return;
        }
        // Each of the six can send either kind of message to either kind of chat.
        let [messages, message] = params.fields(["messages", "message"]);
        let content = messages.or(message);
        let is_forward = content.items().chain([content]).any(|segment| segment.get("type").scalar() == "node");
        let forms: &[_] = if is_forward || name.contains("forward") { &["msg", "forward_msg"] } else { &["msg"] };
        let names = |kind: &str| forms.iter().map(|form| Text::from(format!("send_{kind}{form}"))).collect::<Vec<_>>();
        self.names = names("");
        self.names.extend(send_target(name, params).into_iter().flat_map(|chat| names(&format!("{}_", chat.kind()))));
        self.possible_names.extend(self.chats.iter().flat_map(|chat| names(&format!("{}_", chat.kind()))));
    }
}

/// Whether it is QQ's own id of a message or a forward. Length is not enough: JavaScript's `parseInt` would read a
/// short message id out of one that is padded with zeros, blanks or letters.
fn is_too_long_to_guess(id: Json) -> bool {
    let id = id.scalar();
    let is_long_number = id.bytes().all(|byte| byte.is_ascii_digit()) && !id.starts_with('0');
    id.len() > 16 && (is_long_number || id.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/'))
}

fn params_of(action: &Action) -> Text {
    if let Action::Opaque { params, .. } = action {
        return params.clone();
    }
    let mut params = String::new();
    onebot11::encode_params(action, &mut params);
    params.into()
}
