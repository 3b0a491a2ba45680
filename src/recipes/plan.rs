//! The user's choices, as a config and as what to enter in the peers.

use super::{
    Preset, Step, Transport,
    bot_steps::{self, Values},
    maibot_steps,
    peer_address::PeerAddress,
};
use crate::import::{
    Draft,
    maibot::{ADDRESS_PATTERN, CoreLink},
};
use botferry_adapters::settings::Secret;
use botferry_locale::{Text, text};
use std::net::{Ipv4Addr, SocketAddr};

/// Freshly generated tokens, one for each side.
pub(crate) struct Tokens {
    pub(crate) napcat: Secret,
    pub(crate) bot: Secret,
}

/// What the user has chosen.
#[derive(Clone)]
pub(crate) struct Plan {
    pub(crate) preset: Preset,
    pub(crate) listen: SocketAddr,
    /// The bot's URL, or the address at which botferry waits for it. For MaiBot, `core` has it instead.
    pub(crate) bot: String,
    /// The token that the bot already has. Without one, a fresh one is written.
    pub(crate) token: Option<String>,
    /// What is known of MaiBot, for that preset.
    core: CoreLink,
    /// Empty for all.
    pub(crate) groups: Vec<i64>,
}

impl Plan {
    pub(crate) fn new(preset: Preset) -> Self {
        Self {
            preset,
            listen: (Ipv4Addr::LOCALHOST, 8095).into(),
            bot: preset.downstream().default_address.to_owned(),
            token: None,
            core: CoreLink::default(),
            groups: Vec::new(),
        }
    }

    pub(crate) fn with_core(&self, core: CoreLink) -> Self {
        Self { token: core.token.clone(), core, ..self.clone() }
    }

    /// The config file.
    pub(crate) fn draft(&self, tokens: &Tokens) -> Draft {
        let mut draft = Draft::default();
        draft.comment(text!("recipe-comment-head"));
        draft.link("upstream", "napcat", "onebot-ws");
        draft.comment(text!("recipe-comment-napcat"));
        draft.set("listen", self.listen.to_string());
        draft.set("token", tokens.napcat.expose());

        let downstream = self.preset.downstream();
        draft.link("downstream", downstream.name, downstream.transport.link_type());
        if self.preset == Preset::Maibot {
            self.write_core_address(&mut draft);
        } else {
            draft.set(downstream.transport.address_key(), &*self.bot);
        }
        // A token that was given for a bot that checks none is for something in front of it, such as a proxy.
        if self.preset.checks_token() || self.token.is_some() {
            draft.comment(text!("recipe-comment-token"));
            draft.set(downstream.transport.token_key(), self.token.as_deref().unwrap_or(tokens.bot.expose()));
        }
        if let Some(delay) = self.preset.ready_delay() {
            draft.comment(text!("recipe-comment-ready-delay"));
            draft.set("ready_delay", delay);
        }
        if self.preset == Preset::Xiaoqing {
            draft.comment(text!("recipe-comment-no-answer"));
            draft.set("answer_without_echo", false);
        }
        draft.comment(text!("recipe-comment-filter"));
        if self.groups.is_empty() {
            draft.comment(Text::verbatim("filter.groups.allow = [123456]"));
        } else {
            draft.set("filter.groups.allow", self.groups.clone());
        }
        draft.comment(Text::verbatim("filter.private.allow = [234567]"));
        draft
    }

    fn write_core_address(&self, draft: &mut Draft) {
        if self.core.address.is_none() {
            draft.comment(text!("recipe-comment-older-address", pattern = ADDRESS_PATTERN));
        }
        self.core.write_address(draft);
    }

    /// What to do in NapCat, and then in the bot. `file` is what the steps call our config.
    pub(crate) fn steps(&self, tokens: &Tokens, file: &str) -> Vec<Step> {
        let url = PeerAddress::to_dial(&self.listen.to_string()).url();
        let lines =
            vec![url.map(|url| format!("URL:   {url}")), Text::verbatim(format!("Token: {}", tokens.napcat.expose()))];
        let mut steps = vec![Step::new(text!("recipe-in-napcat"), lines)];
        steps.extend(self.bot_steps(&tokens.bot, file));
        steps
    }

    fn bot_steps(&self, fresh_token: &Secret, file: &str) -> Vec<Step> {
        if self.preset == Preset::Maibot {
            return maibot_steps::steps(&self.core, fresh_token, file);
        }
        let token = match self.token {
            Some(_) => text!("recipe-token-placeholder"),
            None => Text::verbatim(fresh_token.expose()),
        };
        let address = match self.preset.downstream().transport {
            Transport::ForwardWebSocket => PeerAddress::to_dial(&self.bot),
            _ => PeerAddress::to_listen_on(&self.bot),
        };
        bot_steps::steps(self.preset, &Values { address, token })
    }
}
