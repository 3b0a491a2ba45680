//! What an action would touch, for permissions.

mod chat_lists;
mod classes;
mod folding;
mod opaque;
mod original;
mod shown;
mod sources;
mod strings;
mod temporary;
mod typed;

pub use chat_lists::{ChatList, Filtered, ListedRequest};
pub use classes::Class;
pub use folding::Folded;
pub use shown::Shown;
pub use sources::replace_sources;
pub use temporary::{TemporaryChat, leave_out_group};

use crate::{Action, Chat, Id, Text, onebot11::base_name};

/// The longest id that an implementation gives a message of its own accord. QQ's own ids are longer.
const MAX_SHORT_ID: usize = 16;

/// What an action would touch. Where implementations read an action differently, it covers every reading.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Footprint {
    /// The kind of permission that it needs.
    pub class: Class,
    /// The names of the actions that do exactly this.
    pub names: Vec<Text>,
    /// Further names of what it might do instead.
    pub possible_names: Vec<Text>,
    /// The chats that it names.
    pub chats: Vec<Chat>,
    /// Messages that it reads, changes or passes on, in whichever chat they are.
    pub messages: Vec<Id>,
    /// Those of `messages` that it takes for the id of a forward.
    pub forwards: Vec<Id>,
    /// People that it does something to outside any chat, such as liking their profile.
    pub people: Vec<Id>,
    /// The flags of the requests that it answers.
    pub requests: Vec<Id>,
    /// It may reach chats that the lists above leave out.
    pub open_ended: bool,
    /// What it reaches is of no kind that a filter knows, such as a guild, or is not known at all.
    pub beyond_filters: bool,
    /// Every file reference or URL in it, apart from inline content.
    pub sources: Vec<Text>,
}

/// Whether the action only asks, and so is not paced.
pub fn is_look_up(action: &Action) -> bool {
    // The chunks of an upload go no further than the implementation's disk.
    matches!(Class::of(action.name()), Class::Read | Class::Credentials)
        || base_name(action.name()) == "upload_file_stream"
}

/// Whether a message id in the answer to the action is that of a message which the account has just posted.
pub fn may_post_message(action: &Action) -> bool {
    let name = action.name();
    ["send_", "forward_", "upload_"].iter().any(|verb| name.starts_with(verb))
}

/// Whether the answer to the action is a message or a forward, which [`Shown::in_answer`] can read.
pub fn shows_messages(action: &Action) -> bool {
    matches!(base_name(action.name()), "get_msg" | "get_forward_msg")
}

impl Footprint {
    /// Works out what `action` would touch.
    pub fn of(action: &Action) -> Self {
        let name = base_name(action.name());
        let twins = classes::TWINS.iter().copied().find(|twins| twins.contains(&name));
        let mut footprint = Self {
            class: Class::of(name),
            names: twins.unwrap_or(&[name]).iter().copied().map(Text::from).collect(),
            possible_names: vec![name.into()],
            chats: Vec::new(),
            messages: Vec::new(),
            forwards: Vec::new(),
            people: Vec::new(),
            requests: Vec::new(),
            open_ended: false,
            beyond_filters: Class::of(name) == Class::Unknown,
            sources: Vec::new(),
        };
        footprint.add_action(action);
        footprint
    }

    /// Names a send, once its chats are known. Each of the six send actions can send either kind of message to either
    /// kind of chat, so the name that it was called by says little.
    fn name_send(&mut self, target: Option<&Chat>, is_forward: bool) {
        let forms: &[_] = if is_forward { &["msg", "forward_msg"] } else { &["msg"] };
        let names_for = |chat: &Chat| {
            let kind = chat.kind();
            forms.iter().map(move |form| Text::from(format!("send_{kind}_{form}")))
        };
        self.names = forms.iter().map(|form| format!("send_{form}").into()).collect();
        self.names.extend(target.into_iter().flat_map(names_for));
        self.possible_names.extend(self.chats.iter().flat_map(names_for));
    }

    /// The id, if it names something and every implementation reads it alike. JavaScript would read `1e3`, `" 1000"`
    /// and `"0x3e8"` as 1000, past a list that denies it, so such an id makes the action open-ended.
    fn plain_id(&mut self, id: &Id) -> Option<Id> {
        let digits = id.as_str().strip_prefix('-').unwrap_or(id.as_str());
        let is_canonical =
            digits.bytes().all(|byte| byte.is_ascii_digit()) && (digits == "0" || !digits.starts_with('0'));
        if !is_canonical && looks_numeric(id.as_str()) {
            self.open_ended = true;
            return None;
        }
        id.clone().nonzero().filter(|id| !id.as_str().is_empty())
    }

    fn add_message(&mut self, id: &Id) {
        let id = self.plain_id(id);
        self.messages.extend(id);
    }

    /// Notes the id of a forward. Some implementations take a message's id in its place.
    fn add_forward(&mut self, id: &Id) {
        if !is_too_long_to_guess(id.as_str()) {
            let id = self.plain_id(id);
            self.forwards.extend(id.clone());
            self.messages.extend(id);
        }
    }

    /// Notes a file reference or URL. NapCat first tries any reference as a path, with `..` resolved.
    fn add_source(&mut self, source: &Text) {
        let is_inline = (source.starts_with("base64://") || source.starts_with("data:")) && !source.contains("..");
        if !is_inline && !source.trim().is_empty() {
            self.sources.push(source.clone());
        }
    }
}

fn looks_numeric(text: &str) -> bool {
    let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}').to_ascii_lowercase();
    text.parse::<f64>().is_ok() || ["0x", "0o", "0b"].iter().any(|prefix| text.starts_with(prefix))
}

/// Whether it is QQ's own id of a message or a forward. Length is not enough: JavaScript's `parseInt` would read a
/// short message id out of one that is padded with zeros, blanks or letters. A scoped id is guessed with its chat.
fn is_too_long_to_guess(id: &str) -> bool {
    let is_long_number = id.bytes().all(|byte| byte.is_ascii_digit()) && !id.starts_with('0');
    let is_resource_id =
        id.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/') && Id::from(id).unscoped().is_none();
    id.len() > MAX_SHORT_ID && (is_long_number || is_resource_id)
}
