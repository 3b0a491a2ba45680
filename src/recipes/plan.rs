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
    /// Whether the bot is on another machine or in a container, whose port may be published on our loopback.
    pub(super) is_bot_elsewhere: bool,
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
            is_bot_elsewhere: false,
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
        self.write_downstream(&mut draft, tokens.bot.expose());
        draft
    }

    /// Writes the bot's link, with `shown_token` unless the plan has a token of its own.
    pub(super) fn write_downstream(&self, draft: &mut Draft, shown_token: &str) {
        let downstream = self.preset.downstream();
        draft.link("downstream", downstream.name, downstream.transport.link_type());
        if self.preset == Preset::Maibot {
            self.write_core_address(draft);
        } else {
            draft.set(downstream.transport.address_key(), &*self.bot);
        }
        // A token that was given for a bot that checks none is for something in front of it, such as a proxy.
        if self.preset.checks_token() || self.token.is_some() {
            draft.comment(text!("recipe-comment-token"));
            draft.set(downstream.transport.token_key(), self.token.as_deref().unwrap_or(shown_token));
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
    }

    fn write_core_address(&self, draft: &mut Draft) {
        if self.core.address.is_none() {
            draft.comment(text!("recipe-comment-older-address", pattern = ADDRESS_PATTERN));
        }
        self.core.write_address(draft);
    }

    /// What to do in NapCat, and then in the bot. `file` is what the steps call our config.
    pub(crate) fn steps(&self, tokens: &Tokens, file: &str) -> Vec<Step> {
        let mut steps = vec![napcat_step(self.listen, &tokens.napcat)];
        if self.preset == Preset::Maibot {
            steps.push(maibot_steps::address(&self.core, file));
        }
        steps.extend(self.bot_steps(tokens.bot.expose()));
        steps
    }

    /// What to do in the bot. `shown_token` is in our config unless the plan has a token of its own.
    pub(super) fn bot_steps(&self, shown_token: &str) -> Vec<Step> {
        if self.preset == Preset::Maibot {
            return maibot_steps::steps(&self.core, shown_token);
        }
        let token = match self.token {
            Some(_) => text!("recipe-token-placeholder"),
            None => Text::verbatim(shown_token),
        };
        bot_steps::steps(self.preset, &Values { address: self.address_in_bot(), token })
    }

    /// The link's address, as the bot must write it.
    pub(super) fn address_in_bot(&self) -> PeerAddress {
        match self.preset.downstream().transport {
            Transport::ForwardWebSocket => PeerAddress::to_dial(&self.bot),
            _ => PeerAddress::to_listen_on(&self.bot, self.is_bot_elsewhere),
        }
    }
}

/// What to do in NapCat, so that it dials `listen`.
pub(super) fn napcat_step(listen: SocketAddr, token: &Secret) -> Step {
    let url = PeerAddress::to_dial(&listen.to_string()).url();
    let lines = vec![url.map(|url| format!("URL:   {url}")), Text::verbatim(format!("Token: {}", token.expose()))];
    Step::new(text!("recipe-in-napcat"), lines)
}
