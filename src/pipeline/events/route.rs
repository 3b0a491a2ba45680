//! Whether an event passes a downstream's filter and triggers, and how its aliases rewrite it.

use super::own_messages::OwnMessages;
use crate::config::{IdList, Routing, Trigger};
use botferry_codecs::{Body, Chat, Event, Header, Id, Role, Segment};
use std::cell::OnceCell;

/// Stands for a picture or someone else's mention in front of the text, so that a prefix does not match after it.
const OBJECT_REPLACEMENT: char = '\u{fffc}';

/// The name of a rule, as logs and counts show it. Most are config keys.
pub(crate) type Rule = &'static str;

/// The trigger that matches a quote of the account's own message.
pub(in crate::pipeline) const REPLY: Rule = "trigger.reply";

/// The rule that hides an event from downstreams of lower priority.
pub(in crate::pipeline) const INTERCEPT: Rule = "intercept";

/// Whether a downstream gets an event: how it passes, or the rule that keeps it back.
pub(in crate::pipeline) type Verdict = Result<Pass, Rule>;

/// How an event passes.
#[derive(Clone, Copy)]
pub(in crate::pipeline) struct Pass {
    /// The trigger that matched, if one did.
    pub(in crate::pipeline) trigger: Option<Rule>,
    /// Whether it starts with an alias or a forcing prefix, which [`apply_alias`] must replace.
    pub(in crate::pipeline) aliased: bool,
    /// Whether consumers of lower priority are not to see it.
    pub(in crate::pipeline) intercepts: bool,
}

/// What the downstreams that were asked about an event so far hide from the rest. Ask the highest priority first.
#[derive(Default)]
pub(in crate::pipeline) struct Interception {
    /// The priority of the first one that intercepts the event. Those below it do not get it.
    priority: Option<i32>,
}

impl Interception {
    /// The verdict for the next downstream, whose own rules gave `verdict`.
    #[inline]
    pub(in crate::pipeline) fn apply(&mut self, priority: i32, verdict: Verdict) -> Verdict {
        let pass = verdict?;
        if self.priority.is_some_and(|above| priority < above) {
            return Err(INTERCEPT);
        }
        if pass.intercepts {
            self.priority.get_or_insert(priority);
        }
        Ok(pass)
    }
}

/// An event being routed. Its content is decoded once, and only if some rule looks at it.
pub(in crate::pipeline) struct Subject<'a> {
    /// The name of the upstream that it came through.
    upstream: &'a str,
    event: &'a Event,
    content: OnceCell<Content>,
}

/// What rules look at in a message.
#[derive(Default)]
struct Content {
    /// All text after a leading quote or mention of the bot.
    text: String,
    /// Whether it mentions the bot, or is a private message.
    addresses_bot: bool,
    /// The sender's role in the group.
    role: Option<Role>,
    /// The message that it quotes.
    quote: Option<Quote>,
}

/// What a quote says of the message that it quotes.
struct Quote {
    id: Id,
    /// Its sender, where the wire gives that.
    author: Option<Id>,
}

impl Quote {
    fn of(segment: &Segment) -> Option<Self> {
        let Segment::Quote { id, message } = segment else { return None };
        Some(Self { id: id.clone(), author: message.as_ref().map(|quoted| quoted.sender.id.clone()) })
    }

    /// Whether it quotes the account. A mention after the quote proves nothing: people also quote a third person and
    /// mention the bot.
    fn is_of_account(&self, header: &Header, own: &OwnMessages) -> bool {
        self.author.as_ref() == Some(&header.account) || own.contains(&header.account, &header.unique_id(&self.id))
    }
}

impl Content {
    fn of(event: &Event) -> Self {
        let Ok(Body::Message(message)) = event.body() else { return Self::default() };
        let Header { account, chat, .. } = event.header();
        let after_lead = &message.segments[message.lead(account)..];
        let mut text = String::new();
        if !matches!(after_lead, [] | [Segment::Text(_), ..]) {
            text.push(OBJECT_REPLACEMENT);
        }
        for segment in after_lead {
            if let Segment::Text(part) | Segment::Markdown(part) = segment {
                text.push_str(if text.is_empty() { part.trim_start() } else { part });
            }
        }
        let mentions_bot =
            message.segments.iter().any(|segment| matches!(segment, Segment::Mention { user, .. } if user == account));
        Self {
            text,
            addresses_bot: mentions_bot || matches!(chat, Some(Chat::Private(_))),
            role: message.sender.role,
            quote: message.segments.iter().find_map(Quote::of),
        }
    }
}

impl<'a> Subject<'a> {
    pub(in crate::pipeline) fn new(upstream: &'a str, event: &'a Event) -> Self {
        Self { upstream, event, content: OnceCell::new() }
    }

    pub(in crate::pipeline) fn header(&self) -> &Header {
        self.event.header()
    }

    fn content(&self) -> &Content {
        self.content.get_or_init(|| Content::of(self.event))
    }
}

/// Keeps an event back under `rule`, unless it `passes`.
#[inline]
fn require(passes: bool, rule: Rule) -> Result<(), Rule> {
    if passes { Ok(()) } else { Err(rule) }
}

/// Applies a downstream's rules in order. Those that need only the header come first.
#[inline]
pub(in crate::pipeline) fn decide(routing: &Routing, subject: &Subject, own: &OwnMessages) -> Verdict {
    let header = subject.event.header();
    let Routing { filter, trigger, .. } = routing;
    require(routing.sees_upstream(subject.upstream), "from")?;
    require(routing.sees_account(&header.account), "accounts")?;
    require(filter.passes_kind(header.kind), "filter.kinds")?;
    if let Some(chat) = &header.chat {
        filter.passes_chat(chat)?;
    }
    require(passes_users(&filter.users, header), "filter.users")?;

    let has_content_rules = || filter.reads_messages() || trigger.gates() || trigger.rewrites();
    if !header.kind.is_message() || !has_content_rules() {
        // A consumer with triggers intercepts only what matches one.
        return Ok(Pass { trigger: None, aliased: false, intercepts: routing.intercept && !trigger.gates() });
    }
    decide_by_content(routing, subject, own)
}

/// Applies the rules that read a message.
fn decide_by_content(routing: &Routing, subject: &Subject, own: &OwnMessages) -> Verdict {
    let header = subject.event.header();
    let Routing { filter, trigger, .. } = routing;
    let content = subject.content();
    require(filter.passes_role(content.role), "filter.roles")?;
    if forcing_prefix(trigger, &content.text).is_some() {
        return Ok(Pass { trigger: Some("trigger.force"), aliased: true, intercepts: routing.intercept });
    }
    require(!filter.block.iter().any(|pattern| pattern.0.is_match(&content.text)), "filter.block")?;
    let rewritten = alias(trigger, &content.text).map(|alias| [alias.to, &content.text[alias.from.len()..]].concat());
    let text = rewritten.as_ref().unwrap_or(&content.text);
    let matched = if trigger.reply && content.quote.as_ref().is_some_and(|quote| quote.is_of_account(header, own)) {
        Some(REPLY)
    } else if trigger.mention && content.addresses_bot {
        Some("trigger.mention")
    } else if trigger.prefix.iter().any(|prefix| text.starts_with(prefix)) {
        Some("trigger.prefix")
    } else {
        trigger.regex.iter().any(|pattern| pattern.0.is_match(text)).then_some("trigger.regex")
    };
    require(matched.is_some() || !trigger.gates(), "trigger")?;
    Ok(Pass { trigger: matched, aliased: rewritten.is_some(), intercepts: routing.intercept })
}

/// The start of a text, and what a consumer gets in its place.
struct Replacement<'a> {
    from: &'a str,
    to: &'a str,
}

/// The longest prefix in `trigger.force` that the text starts with. The keys are sorted, so that is the last match.
fn forcing_prefix<'a>(trigger: &'a Trigger, text: &str) -> Option<Replacement<'a>> {
    let (from, to) = trigger.force.iter().rfind(|(prefix, _)| text.starts_with(*prefix))?;
    Some(Replacement { from, to })
}

/// The longest alias that is the text's whole first word, and what it stands for.
fn alias<'a>(trigger: &'a Trigger, text: &str) -> Option<Replacement<'a>> {
    let is_first_word =
        |word: &str| text.strip_prefix(word).is_some_and(|rest| rest.chars().next().is_none_or(char::is_whitespace));
    let (from, to) = trigger.aliases.iter().rfind(|(word, _)| is_first_word(word))?;
    Some(Replacement { from, to })
}

/// The event as a consumer with these aliases gets it, if that is not as it came.
pub(in crate::pipeline) fn apply_alias(trigger: &Trigger, event: &Event) -> Option<Event> {
    if !trigger.rewrites() {
        return None;
    }
    let text = Content::of(event).text;
    let Replacement { from, to } = forcing_prefix(trigger, &text).or_else(|| alias(trigger, &text))?;
    event.with_leading_word(from, to)
}

/// Whether the people in an event, other than the bot, pass `filter.users`. A notice may involve two: either can get it
/// denied, and either can get it allowed.
fn passes_users(users: &IdList, header: &Header) -> bool {
    if !users.is_set() {
        return true;
    }
    let people = || header.sender.iter().chain(&header.operator).filter(|id| **id != header.account);
    people().next().is_none() || (people().any(|id| users.allows(id)) && !people().any(|id| users.denies(id)))
}
