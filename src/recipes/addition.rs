//! One link of a recipe at a time, for a config that exists: its table, and what to enter in its peer.

use super::{Plan, Preset, Step, Transport, peer_address::PeerAddress, plan::napcat_step};
use crate::{
    config::edit,
    import::{
        Draft,
        maibot::{CoreLink, unquote},
    },
};
use botferry_adapters::settings::Secret;
use botferry_locale::{Problem, Text, text};
use serde::Serialize;
use serde_json::Value;
use std::{collections::BTreeMap, net::SocketAddr};

/// What to enter in a peer.
#[derive(Serialize)]
pub(crate) struct Instructions {
    steps: Vec<Step>,
    /// The steps' `url`, or `host` and `port`, for a peer that has a form with a field for each.
    fields: BTreeMap<&'static str, Text>,
    /// `None` if the link has none.
    token: Option<String>,
}

impl Instructions {
    /// What makes NapCat dial `listen`.
    pub(crate) fn for_napcat(listen: SocketAddr, token: &Secret) -> Self {
        Self {
            steps: vec![napcat_step(listen, token)],
            fields: BTreeMap::from([("url", PeerAddress::to_dial(&listen.to_string()).url())]),
            token: Some(token.expose().to_owned()),
        }
    }

    /// Puts what is known in place of its placeholder: the account's number, and this machine's name.
    pub(crate) fn fill_in(&mut self, account: Option<&str>, host: Option<&str>) {
        let known = [(text!("recipe-account-placeholder"), account), (text!("recipe-host-placeholder"), host)];
        let lines = self.steps.iter_mut().flat_map(|step| &mut step.lines);
        for line in lines.chain(self.fields.values_mut()) {
            for (placeholder, value) in &known {
                if let Some(value) = value {
                    *line = Text::from_fn(|| line.to_string().replace(&placeholder.to_string(), value));
                }
            }
        }
    }
}

/// A bot that is to be added.
pub(crate) struct BotChoice<'a> {
    pub(crate) preset: Preset,
    /// As it was pasted.
    pub(crate) address: &'a str,
    /// Whether it is on another machine or in a container.
    pub(crate) is_elsewhere: bool,
    /// The token that it already has, as it was pasted.
    pub(crate) token: Option<&'a str>,
    /// Empty for all.
    pub(crate) groups: &'a [i64],
}

/// A bot's link.
pub(crate) struct Addition {
    /// The table that `init` would write.
    pub(crate) table: Value,
    pub(crate) instructions: Instructions,
}

impl BotChoice<'_> {
    /// The link, which has `fresh_token` unless the bot has a token or checks none.
    pub(crate) fn addition(&self, fresh_token: &Secret) -> Result<Addition, Problem> {
        let given_token = self.token.map(unquote).filter(|token| !token.is_empty());
        let token = given_token.unwrap_or(fresh_token.expose());
        // A plan's own token is written, and left out of the steps.
        let own_token = given_token.filter(|token| !self.preset.checks_token() || needs_escaping(token));

        let mut plan = Plan::new(self.preset);
        plan.bot = unquote(self.address).to_owned();
        plan.token = own_token.map(str::to_owned);
        plan.is_bot_elsewhere = self.is_elsewhere;
        plan.groups = self.groups.to_vec();
        if self.preset == Preset::Maibot {
            plan = plan.with_core(CoreLink::find(None, Some(self.address), own_token)?);
        }

        let mut draft = Draft::default();
        plan.write_downstream(&mut draft, token);
        let downstream = self.preset.downstream();
        let table = edit::values(draft.text().english()).unwrap_or_default()["downstream"][downstream.name].clone();

        let address = plan.address_in_bot();
        let fields = match downstream.transport {
            Transport::ForwardWebSocket => BTreeMap::from([("url", address.url())]),
            Transport::ReverseWebSocket => {
                BTreeMap::from([("host", address.host), ("port", Text::verbatim(address.port))])
            }
            Transport::Maim | Transport::Webhook => BTreeMap::new(),
        };
        let has_token = table.get(downstream.transport.token_key()).is_some();
        let instructions =
            Instructions { steps: plan.bot_steps(token), fields, token: has_token.then(|| token.to_owned()) };
        Ok(Addition { table, instructions })
    }
}

/// Whether `token` could mean something else in one of the steps' syntaxes: JSON, TOML, YAML, .env or code.
fn needs_escaping(token: &str) -> bool {
    !token.chars().all(|character| character.is_alphanumeric() || "-_.+/=".contains(character))
}
