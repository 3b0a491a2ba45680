//! `botferry explain`: says who would get a message, by the config file. It opens no socket.

use super::{Failure, Options, tell};
use crate::{
    Config,
    pipeline::explain::{Decision, Explanation, Question, Quoted},
    terminal::safe_json,
};
use botferry_adapters::{
    monitor::{censor, printable},
    settings::ConfigId,
};
use botferry_codecs::{Body, DecodeError, Id, Role, Segment, onebot11};
use botferry_locale::{problem, say};
use clap::{ArgGroup, Args};
use serde_json::json;
use std::io::{self, Write};

#[derive(Args)]
#[command(group(ArgGroup::new("chat").required(true).args(["group", "private"])))]
pub(super) struct Arguments {
    /// The account that receives the message [default: the first that the config names]
    #[arg(long, value_name = "ID")]
    account: Option<String>,
    /// The group that the message is in
    #[arg(long, value_name = "ID")]
    group: Option<String>,
    /// The message is in a private chat with its sender
    #[arg(long)]
    private: bool,
    /// Who sends the message
    #[arg(long, value_name = "ID")]
    user: String,
    /// The sender's role in the group [default: member]
    #[arg(long, value_parser = ["owner", "admin", "member"], conflicts_with = "private")]
    role: Option<String>,
    /// The upstream that the message comes through [default: the first]
    #[arg(long, value_name = "NAME")]
    upstream: Option<String>,
    /// The message starts with a mention of the bot
    #[arg(long)]
    mention: bool,
    /// The message quotes one of the bot's, or somebody else's
    #[arg(long, value_name = "WHOSE", value_parser = ["bot", "other"])]
    quote: Option<String>,
    /// Read CQ codes in the text
    #[arg(long, requires = "account")]
    cq: bool,
    /// Print a JSON array, with an object for each downstream
    #[arg(long)]
    json: bool,
    /// What the message says
    text: String,
}

impl Arguments {
    fn question(&self) -> Result<Question, Failure> {
        let content = if self.cq {
            read_cq_codes(&self.text).map_err(|error| Failure::Usage(problem!("explain-bad-message", error)))?
        } else {
            vec![Segment::Text(self.text.as_str().into())]
        };
        Ok(Question {
            account: self.account.as_deref().map(read_id).transpose()?,
            upstream: self.upstream.clone(),
            group: self.group.as_deref().map(read_id).transpose()?,
            user: read_id(&self.user)?,
            role: self.role.as_deref().and_then(Role::from_name),
            quote: self.quote.as_deref().map(|whose| if whose == "bot" { Quoted::Bot } else { Quoted::Other }),
            mention: self.mention,
            content,
        })
    }
}

fn read_id(text: &str) -> Result<Id, Failure> {
    let ConfigId(id) = text.parse().map_err(Failure::Usage)?;
    Ok(id)
}

/// The segments of a CQ string, as they would be read from an upstream.
fn read_cq_codes(codes: &str) -> Result<Vec<Segment>, DecodeError> {
    let frame =
        json!({"self_id": 1, "post_type": "message", "message_type": "private", "user_id": 2, "message": codes});
    match onebot11::decode_event(frame.to_string().into())?.body()? {
        Body::Message(message) => Ok(message.segments),
        _ => Ok(Vec::new()),
    }
}

pub(super) fn run(options: &Options, arguments: &Arguments) -> Result<(), Failure> {
    let config = options.load()?;
    let explanation = arguments.question()?.explain(&config).map_err(Failure::Usage)?;
    tell_assumptions(arguments, &config, &explanation);
    let mut out = io::stdout().lock();
    if arguments.json {
        return Ok(writeln!(out, "{}", safe_json(&censor(&json!(explanation.decisions).to_string())))?);
    }
    for decision in &explanation.decisions {
        let mark = if decision.passes { '+' } else { '-' };
        let rule = decision.rule.map(|rule| format!(" ({rule})")).unwrap_or_default();
        writeln!(out, "{mark} {}{rule}", sentence(decision))?;
        if let Some(text) = &decision.rewritten {
            writeln!(out, "  {}", say!("console-tester-rewritten", text = printable(&censor(text))))?;
        }
    }
    if !explanation.decisions.iter().any(|decision| decision.passes) {
        writeln!(out, "{}", say!("console-tester-nobody"))?;
    }
    Ok(())
}

/// Names the account and the upstream that were chosen for the user, where a rule depends on them.
fn tell_assumptions(arguments: &Arguments, config: &Config, explanation: &Explanation) {
    let routings = || config.downstreams.iter().map(|link| &link.common).filter(|routing| routing.enabled);
    if arguments.account.is_none() && routings().any(|routing| routing.accounts.iter().flatten().next().is_some()) {
        tell(say!("explain-assumed-account", account = explanation.account));
    }
    if arguments.upstream.is_none() && routings().any(|routing| routing.from.is_some()) {
        tell(say!("explain-assumed-upstream", upstream = explanation.upstream));
    }
}

/// A decision in the words that the console has for it.
fn sentence(decision: &Decision) -> String {
    let bot = &decision.downstream;
    if let Some(other) = &decision.intercepted_by {
        return say!("console-chats-why-intercepted-by", bot, other);
    }
    match decision.rule {
        None => say!("console-chats-why-passes", bot),
        Some("trigger.reply") => say!("console-chats-why-trigger-reply", bot),
        Some("trigger.mention") => say!("console-chats-why-trigger-mention", bot),
        Some("trigger.prefix") => say!("console-chats-why-trigger-prefix", bot),
        Some("trigger.regex") => say!("console-chats-why-trigger-regex", bot),
        Some("trigger.force") => say!("console-chats-why-trigger-force", bot),
        Some("enabled") => say!("console-chats-why-enabled", bot),
        Some("from") => say!("console-chats-why-from", bot),
        Some("accounts") => say!("console-chats-why-accounts", bot),
        Some("filter.kinds") => say!("console-chats-why-filter-kinds", bot),
        Some("filter.groups") => say!("console-chats-why-filter-groups", bot),
        Some("filter.private") => say!("console-chats-why-filter-private", bot),
        Some("filter.users") => say!("console-chats-why-filter-users", bot),
        Some("filter.roles") => say!("console-chats-why-filter-roles", bot),
        Some("filter.block") => say!("console-chats-why-filter-block", bot),
        Some("trigger") => say!("console-chats-why-trigger", bot),
        Some(_) if decision.passes => say!("console-chats-why-passes", bot),
        Some(rule) => say!("console-chats-why-other", bot, rule),
    }
}
