//! How to reach a MaiBot core, from what the user pasted and what an installation says.

use super::{ADDRESS_BEFORE_14, ADDRESS_PATTERN, Address, Bot, Endpoint, Generation, Installation, unquote};
use crate::import::{Draft, ImportResult};
use botferry_adapters::settings::Secret;
use botferry_locale::{Text, problem, text};

/// What is known of the core that a link is to reach.
#[derive(Clone, Default)]
pub(crate) struct CoreLink {
    /// Where to dial it, if that was given or found.
    pub(crate) address: Option<Address>,
    /// A token that the user gave, or that the core lists.
    pub(crate) token: Option<String>,
    /// Whether the core is known to list `token`.
    pub(crate) token_is_listed: bool,
    /// The core's `bot_config.toml`, if an installation was read.
    pub(crate) config_file: Option<String>,
    /// Whether the core is known to be 1.0 or later.
    pub(super) is_1x: bool,
    /// Whether `address` is the second listener of a core before 1.4, which its path does not show.
    is_old_api_server: bool,
}

impl CoreLink {
    /// Puts together what was pasted and what an installation says. What was pasted wins.
    pub(crate) fn find(
        installation: Option<&Installation>,
        address: Option<&str>,
        token: Option<&str>,
    ) -> ImportResult<Self> {
        let listener = installation.and_then(|found| found.bots.first());
        let listener = listener.map(|bot| bot.listener_address(Endpoint::Ordinary));
        let mut link = Self {
            address: address.map(|text| Address::pasted(text, listener)).transpose()?,
            token: token.map(unquote).filter(|token| !token.is_empty()).map(str::to_owned),
            ..Self::default()
        };
        if let Some(installation) = installation {
            let bot = installation.bot(link.address.as_ref().and_then(Address::bot_id))?;
            link.complete_from(bot)?;
        }
        Ok(link)
    }

    /// Fills in what the user left out from a bot's files, and checks that the address suits its version.
    fn complete_from(&mut self, bot: &Bot) -> ImportResult {
        let is_hosted = bot.generation == Generation::Hosted;
        let endpoint = match &self.address {
            Some(address) if is_hosted && address.bot_id().is_none() => {
                return Err(problem!("maibot-address-lacks-id", pattern = ADDRESS_PATTERN));
            }
            Some(address) if is_hosted => address.endpoint(),
            Some(address) if address.bot_id().is_some() => {
                return Err(problem!("maibot-address-needless-id"));
            }
            Some(address) if bot.api_server_enabled => {
                let is_api_server = address.port() == bot.listener_address(Endpoint::ApiServer).port();
                if is_api_server { Endpoint::ApiServer } else { Endpoint::Ordinary }
            }
            Some(_) => Endpoint::Ordinary,
            None => self.preferred_endpoint(bot),
        };
        if self.address.is_none() {
            self.address = Some(bot.address(endpoint)?);
        }
        let listed = bot.tokens(endpoint);
        self.token = self.token.take().or_else(|| listed.first().cloned());
        self.token_is_listed = self.token.as_ref().is_some_and(|token| listed.contains(token));
        self.config_file = Some(bot.config_file());
        self.is_1x = bot.generation != Generation::Zero;
        self.is_old_api_server = !is_hosted && endpoint == Endpoint::ApiServer;
        Ok(())
    }

    /// The ordinary endpoint, as only it learns the ids of sent messages, unless only the other would admit us.
    fn preferred_endpoint(&self, bot: &Bot) -> Endpoint {
        let admits = |endpoint| match &self.token {
            Some(token) => bot.tokens(endpoint).contains(token),
            None => !bot.tokens(endpoint).is_empty(),
        };
        let has_api_server = bot.generation == Generation::Hosted && bot.api_server_enabled;
        if has_api_server && admits(Endpoint::ApiServer) && !admits(Endpoint::Ordinary) {
            Endpoint::ApiServer
        } else {
            Endpoint::Ordinary
        }
    }

    /// The endpoint that the link will reach.
    pub(crate) fn endpoint(&self) -> Endpoint {
        match &self.address {
            _ if self.is_old_api_server => Endpoint::ApiServer,
            Some(address) => address.endpoint(),
            None => Endpoint::Ordinary,
        }
    }

    /// Whether the address is one of 1.4, with a bot's id in it.
    fn names_a_bot(&self) -> bool {
        self.address.as_ref().is_some_and(|address| address.bot_id().is_some())
    }

    /// Writes `connect`, and what the link cannot tell from it.
    pub(crate) fn write_address(&self, draft: &mut Draft) {
        draft.set("connect", self.address.as_ref().map_or(ADDRESS_BEFORE_14, Address::expose));
        if self.is_old_api_server {
            draft.set("dialect", "api-server");
        }
        if self.is_1x && !self.names_a_bot() {
            draft.set("core_version", "1.x");
        }
    }

    /// Writes the address and the token of an imported link, and notes what the core needs.
    pub(super) fn write_imported(&self, draft: &mut Draft) -> ImportResult {
        self.write_address(draft);
        let token = match &self.token {
            Some(token) => token.clone(),
            // MaiBot 1.4 admits nobody without one.
            None if self.names_a_bot() => Secret::generate()?.expose().to_owned(),
            None => String::new(),
        };
        draft.secret("token", &token);
        let file = self.config_file.as_deref().map_or_else(|| text!("import-core-file"), Text::verbatim);
        if !token.is_empty() && !self.token_is_listed {
            let key = self.endpoint().token_key();
            draft.note_step(text!("import-list-token", file, key));
        }
        if self.endpoint() == Endpoint::ApiServer {
            draft.note_step(text!("import-enable-api-server", file));
        }
        if self.address.is_none() {
            note_address_of_14(draft);
        }
        Ok(())
    }
}

/// Tells the user how to move to 1.4, for a link that was written with an older address.
pub(super) fn note_address_of_14(draft: &mut Draft) {
    draft.note_step(text!("import-older-address", pattern = ADDRESS_PATTERN));
}

/// Tells the user of the setting that every imported link to a core needs.
pub(super) fn note_qq_account(draft: &mut Draft) {
    draft.note_step(text!("import-qq-account"));
}
