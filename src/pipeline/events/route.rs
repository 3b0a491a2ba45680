//! Whether a downstream gets an event.

use crate::config::{IdList, Routing, Trigger};
use botferry_codecs::{Body, Chat, Event, Header, Role, Segment};
use std::cell::OnceCell;

/// The key that kept an event back.
pub(crate) type Rule = &'static str;

/// Why an event passes.
#[derive(Clone, Copy)]
pub(in crate::pipeline) struct Pass {
    /// The trigger that matched, if one did.
    pub(in crate::pipeline) trigger: Option<Rule>,
    /// Whether its leading word is an alias.
    pub(in crate::pipeline) aliased: bool,
    /// Whether consumers of lower priority are not to see it.
    pub(in crate::pipeline) intercepts: bool,
}

/// An event being routed. Its content is decoded once, and only if some rule looks at it.
pub(in crate::pipeline) struct Subject<'a> {
    pub(in crate::pipeline) upstream: &'a str,
    pub(in crate::pipeline) event: &'a Event,
    wording: OnceCell<Wording>,
}

#[derive(Default)]
struct Wording {
    /// All text after a leading quote or mention of the bot.
    text: String,
    addresses_bot: bool,
    role: Option<Role>,
}

impl Wording {
    fn of(event: &Event) -> Self {
        let Ok(Body::Message(message)) = event.body() else { return Self::default() };
        let Header { account, chat, .. } = event.header();
        let proper = &message.segments[message.lead(account)..];
        // Stands for a picture or someone else's mention in front, so that what follows is not the start.
        let mut text =
            if matches!(proper, [] | [Segment::Text(_), ..]) { String::new() } else { "\u{fffc}".to_owned() };
        for segment in proper {
            if let Segment::Text(part) | Segment::Markdown(part) = segment {
                text.push_str(if text.is_empty() { part.trim_start() } else { part });
            }
        }
        let mentions_bot =
            message.segments.iter().any(|segment| matches!(segment, Segment::Mention { user, .. } if user == account));
        Self { text, addresses_bot: mentions_bot || matches!(chat, Some(Chat::Private(_))), role: message.sender.role }
    }
}

impl<'a> Subject<'a> {
    pub(in crate::pipeline) fn new(upstream: &'a str, event: &'a Event) -> Self {
        Self { upstream, event, wording: OnceCell::new() }
    }

    fn wording(&self) -> &Wording {
        self.wording.get_or_init(|| Wording::of(self.event))
    }
}

pub(in crate::pipeline) fn decide(routing: &Routing, subject: &Subject) -> Result<Pass, Rule> {
    let (header, filter, trigger) = (subject.event.header(), &routing.filter, &routing.trigger);
    let require = |passes: bool, rule| if passes { Ok(()) } else { Err(rule) };
    require(routing.sees_upstream(subject.upstream), "from")?;
    require(routing.sees_account(&header.account), "accounts")?;
    require(filter.passes_kind(header.kind), "filter.kinds")?;
    header.chat.iter().try_for_each(|chat| filter.passes_chat(chat))?;
    require(passes_users(&filter.users, header), "filter.users")?;
    if !header.kind.is_message() || !(filter.reads_messages() || trigger.gates() || trigger.rewrites()) {
        return Ok(Pass { trigger: None, aliased: false, intercepts: routing.intercept && !trigger.gates() });
    }
    let wording = subject.wording();
    require(filter.passes_role(wording.role), "filter.roles")?;
    if forcing(trigger, &wording.text).is_some() {
        return Ok(Pass { trigger: Some("trigger.force"), aliased: true, intercepts: routing.intercept });
    }
    require(!filter.block.iter().any(|pattern| pattern.0.is_match(&wording.text)), "filter.block")?;
    let rewritten = alias(trigger, &wording.text).map(|(from, to)| [to, &wording.text[from.len()..]].concat());
    let text = rewritten.as_ref().unwrap_or(&wording.text);
    let matched = if trigger.mention && wording.addresses_bot {
        Some("trigger.mention")
    } else if trigger.prefix.iter().any(|prefix| text.starts_with(prefix)) {
        Some("trigger.prefix")
    } else {
        trigger.regex.iter().any(|pattern| pattern.0.is_match(text)).then_some("trigger.regex")
    };
    require(matched.is_some() || !trigger.gates(), "trigger")?;
    Ok(Pass { trigger: matched, aliased: rewritten.is_some(), intercepts: routing.intercept })
}

/// The longest forcing prefix of the text, and what replaces it.
fn forcing<'a>(trigger: &'a Trigger, text: &str) -> Option<(&'a str, &'a str)> {
    trigger
        .force
        .iter()
        .rfind(|(prefix, _)| text.starts_with(*prefix))
        .map(|(prefix, replacement)| (&**prefix, &**replacement))
}

/// The longest alias that is the text's whole first word, and what it stands for.
fn alias<'a>(trigger: &'a Trigger, text: &str) -> Option<(&'a str, &'a str)> {
    let leads =
        |word: &str| text.strip_prefix(word).is_some_and(|rest| rest.chars().next().is_none_or(char::is_whitespace));
    trigger.aliases.iter().rfind(|(word, _)| leads(word)).map(|(word, replacement)| (&**word, &**replacement))
}

/// The event as a consumer with these aliases gets it, if that is not as it came.
pub(in crate::pipeline) fn apply_alias(trigger: &Trigger, event: &Event) -> Option<Event> {
    if !trigger.rewrites() {
        return None;
    }
    let text = Wording::of(event).text;
    let (from, to) = forcing(trigger, &text).or_else(|| alias(trigger, &text))?;
    event.with_leading_word(from, to)
}

/// A notice may involve two people: either can get it denied, and either can get it allowed.
fn passes_users(users: &IdList, header: &Header) -> bool {
    if !users.is_set() {
        return true;
    }
    let people = || header.sender.iter().chain(&header.operator).filter(|id| **id != header.account);
    people().next().is_none() || (people().any(|id| users.allows(id)) && !people().any(|id| users.denies(id)))
}
