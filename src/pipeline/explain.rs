//! Who would get a message, by a config's rules alone.
//!
//! It runs the intake's own [`route`] code on a made-up event, and touches no running pipeline. So it knows nothing of
//! what depends on earlier events or on a link: de-duplication, the guards, and what a link itself skips.

use super::events::{
    own_messages::OwnMessages,
    route::{self, Interception, Rule, Subject},
};
use crate::Config;
use botferry_codecs::{
    Body, Chat, Event, Header, Id, Kind, Message, Person, Role, Segment, describe::describe_without_media, event_json,
};
use botferry_locale::{Problem, problem};
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;

/// Stands for the account where neither the question nor the config names one. No rule then depends on its id.
const ANY_ACCOUNT: &str = "bot";

/// Whose message is quoted.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Quoted {
    Bot,
    Other,
}

/// A made-up message.
pub(crate) struct Question {
    /// Unless set, the first that a downstream's `accounts` names.
    pub(crate) account: Option<Id>,
    /// Unless set, the first that is enabled.
    pub(crate) upstream: Option<String>,
    /// `None` for a private chat with `user`.
    pub(crate) group: Option<Id>,
    pub(crate) user: Id,
    pub(crate) role: Option<Role>,
    pub(crate) quote: Option<Quoted>,
    /// Whether a mention of the account stands before `content`.
    pub(crate) mention: bool,
    pub(crate) content: Vec<Segment>,
}

/// What would become of a message.
pub(crate) struct Explanation {
    /// The account and the upstream that it was taken to come through.
    pub(crate) account: Id,
    pub(crate) upstream: String,
    /// One for each downstream, the highest priority first.
    pub(crate) decisions: Vec<Decision>,
}

/// Whether one downstream would get the message.
#[derive(Serialize)]
pub(crate) struct Decision {
    pub(crate) downstream: String,
    pub(crate) passes: bool,
    /// The rule that keeps the message back, or the trigger that lets it pass.
    pub(crate) rule: Option<Rule>,
    /// The text that it gets, if an alias or a forcing prefix changes that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) rewritten: Option<String>,
    /// The downstream that takes the message from it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) intercepted_by: Option<String>,
}

impl Question {
    /// Routes the message by `config`.
    pub(crate) fn explain(self, config: &Config) -> Result<Explanation, Problem> {
        let upstream = self.upstream_in(config)?;
        let account = self.account_in(config);
        let event = self.into_event(&account)?;
        let decisions = decide_all(config, &upstream, &event);
        Ok(Explanation { account, upstream, decisions })
    }

    fn upstream_in(&self, config: &Config) -> Result<String, Problem> {
        let enabled = config.upstreams.iter().filter(|link| link.common.enabled);
        let names: Vec<_> = enabled.map(|link| link.name.as_str()).collect();
        match (&self.upstream, names.first()) {
            (_, None) => Err(problem!("explain-no-upstream")),
            (None, Some(first)) => Ok((*first).to_owned()),
            (Some(name), _) if names.contains(&name.as_str()) => Ok(name.clone()),
            (Some(name), _) => {
                Err(problem!("explain-unknown-upstream", name = name.escape_debug(), names = names.join(", ")))
            }
        }
    }

    fn account_in(&self, config: &Config) -> Id {
        let enabled = config.downstreams.iter().filter(|link| link.common.enabled);
        let mut named = enabled.flat_map(|link| link.common.accounts.iter().flatten()).map(|id| &id.0);
        self.account.as_ref().or_else(|| named.next()).cloned().unwrap_or_else(|| ANY_ACCOUNT.into())
    }

    fn into_event(self, account: &Id) -> Result<Event, Problem> {
        let mut segments = Vec::new();
        if let Some(quoted) = self.quote {
            let author = if quoted == Quoted::Bot { account.clone() } else { "somebody".into() };
            let message = Message::new(None, Person::new(author), Vec::new());
            segments.push(Segment::Quote { id: 1.into(), message: Some(Box::new(message)) });
        }
        if self.mention {
            segments.push(Segment::Mention { user: account.clone(), name: None });
        }
        segments.extend(self.content);

        let mut sender = Person::new(self.user.clone());
        // Nobody has a role in a private chat.
        sender.role = self.role.filter(|_| self.group.is_some());
        let mut header = Header::default();
        header.account = account.clone();
        header.kind = if self.user == *account { Kind::MessageSent } else { Kind::Message };
        header.chat = Some(self.group.map_or_else(|| Chat::Private(self.user.clone()), Chat::Group));
        header.sender = Some(self.user);
        let body = Body::Message(Message::new(None, sender, segments));
        event_json::decode(event_json::encode_parts(&header, &body, None, None))
            .map_err(|error| problem!("explain-bad-message", error))
    }
}

fn decide_all(config: &Config, upstream: &str, event: &Event) -> Vec<Decision> {
    let mut links: Vec<_> = config.downstreams.iter().collect();
    links.sort_by_key(|link| Reverse(link.common.priority));
    let subject = Subject::new(upstream, event);
    let own_messages = OwnMessages::default();
    let mut interception = Interception::default();
    let mut interceptor = None;
    let mut decisions = Vec::new();
    for link in links {
        let routing = &link.common;
        let own_verdict =
            if routing.enabled { route::decide(routing, &subject, &own_messages) } else { Err("enabled") };
        let verdict = interception.apply(routing.priority, own_verdict);
        if verdict.is_ok_and(|pass| pass.intercepts) {
            interceptor.get_or_insert(&link.name);
        }
        let rule = verdict.map_or_else(Some, |pass| pass.trigger);
        let is_aliased = verdict.is_ok_and(|pass| pass.aliased);
        let rewritten = if is_aliased { route::apply_alias(&routing.trigger, event) } else { None };
        decisions.push(Decision {
            downstream: link.name.clone(),
            passes: verdict.is_ok(),
            rule,
            rewritten: rewritten.as_ref().and_then(text_after_lead),
            intercepted_by: interceptor.filter(|_| rule == Some(route::INTERCEPT)).cloned(),
        });
    }
    decisions
}

/// A message in words, without a leading quote or mention of the account.
fn text_after_lead(event: &Event) -> Option<String> {
    let Ok(Body::Message(mut message)) = event.body() else { return None };
    message.segments.drain(..message.lead(&event.header().account));
    Some(describe_without_media(&mut message).trim_start().to_owned())
}
