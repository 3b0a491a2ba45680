//! `doctor --maibot`: compares each `maim` downstream with what MaiBot's own files say.

use crate::{
    Config,
    config::DownstreamConfig,
    import::maibot::{ADDRESS_PATTERN, Address, Bot, Endpoint, Generation, Installation},
    status::Status,
};
use botferry_adapters::{port::Finding, settings::Secret};
use botferry_codecs::Id;
use botferry_locale::{Text, problem, text};

/// A `maim` downstream.
pub(super) struct MaimLink<'a> {
    config: &'a DownstreamConfig,
    address: Address,
    endpoint: Endpoint,
    token: &'a str,
    platforms: Vec<Platform>,
}

/// A name that the link connects under.
struct Platform {
    name: String,
    /// The account that the config gives this name to. With none, the name serves every account.
    account: Option<String>,
}

/// The enabled links that are meant for the installation. If none is plainly so, all are.
pub(super) fn links_to<'a>(installation: &Installation, config: &'a Config) -> Vec<MaimLink<'a>> {
    let file: toml::Table = config.text.0.parse().unwrap_or_default();
    let downstreams = config.downstreams.iter().filter(|link| link.common.enabled && link.kind.name() == "maim");
    let mut links: Vec<_> = downstreams.filter_map(|link| MaimLink::new(link, &file)).collect();
    if links.iter().any(|link| link.is_meant_for(installation)) {
        links.retain(|link| link.is_meant_for(installation));
    }
    links
}

impl<'a> MaimLink<'a> {
    /// The link type keeps `dialect` and `platform` to itself, so they are read from the config `file`.
    fn new(config: &'a DownstreamConfig, file: &toml::Table) -> Option<Self> {
        let sockets = config.kind.adapter().sockets();
        let address = Address::exact(&sockets.connect?.to_string())?;
        let table = file.get("downstream")?.get(&config.name)?;
        let endpoint = match table.get("dialect").and_then(toml::Value::as_str) {
            Some("api-server") => Endpoint::ApiServer,
            _ => address.endpoint(),
        };
        let platform = |name: &toml::Value, account: Option<&String>| Platform {
            name: name.as_str().unwrap_or_default().to_owned(),
            account: account.cloned(),
        };
        let platforms = match table.get("platform") {
            Some(toml::Value::Table(names)) => names.iter().map(|(id, name)| platform(name, Some(id))).collect(),
            Some(name) => vec![platform(name, None)],
            None => vec![platform(&"qq".into(), None)],
        };
        let token = sockets.secrets.first().copied().map_or("", Secret::expose);
        Some(Self { config, address, endpoint, token, platforms })
    }

    pub(super) fn name(&self) -> &'a str {
        &self.config.name
    }

    fn is_meant_for(&self, installation: &Installation) -> bool {
        let is_on_its_port = |bot: &Bot| bot.listener_address(self.endpoint).port() == self.address.port();
        let has_its_id = |bot: &Bot| bot.id.is_some() && bot.id.as_deref() == self.address.bot_id();
        installation.bots.iter().any(|bot| is_on_its_port(bot) || has_its_id(bot))
    }

    /// Compares the link with its bot's files.
    ///
    /// `status` is that of the running gateway. `is_reached` says whether something answers at the link's address.
    pub(super) fn compare(
        &self,
        installation: &Installation,
        status: Option<&Status>,
        is_reached: bool,
    ) -> Vec<Finding> {
        let mut findings = Vec::new();
        let bot = match (installation.bot(self.address.bot_id()), &installation.bots[..]) {
            (Ok(bot), _) | (Err(_), [bot]) => bot,
            (Err(cause), _) => {
                return vec![Finding::Broken(problem!("doctor-maibot-which-bot", cause, pattern = ADDRESS_PATTERN))];
            }
        };
        findings.push(self.check_address(bot, is_reached));
        findings.extend(self.check_switches(bot));
        findings.push(self.check_token(bot));
        let accounts = status.map(|status| self.accounts(status)).unwrap_or_default();
        findings.extend(self.platforms.iter().map(|platform| platform.check(bot, &accounts)));
        findings.extend(
            bot.enabled_adapter_plugins().iter().map(|file| Finding::Unsure(text!("doctor-maibot-plugin-on", file))),
        );
        findings
    }

    fn check_address(&self, bot: &Bot, is_reached: bool) -> Finding {
        let ours = &self.address;
        let theirs = match bot.address(self.endpoint) {
            Ok(address) => address,
            Err(cause) if ours.bot_id().is_some() => {
                return Finding::Unsure(text!("doctor-maibot-address-unchecked", cause));
            }
            Err(cause) => return Finding::Broken(problem!("doctor-maibot-no-bot-id").with_hint(Text::of(cause))),
        };
        let differs = problem!("doctor-maibot-address", ours, theirs);
        // A proxy may change the rest of the path, and then only an answer shows that it is right.
        let has_its_path = ours.bot_id() == theirs.bot_id() && (is_reached || ours.path().ends_with(theirs.path()));
        let has_its_port = ours.port() == theirs.port() && ours.has_tls() == theirs.has_tls();
        if has_its_path && has_its_port && ours.has_host_of(&theirs) {
            Finding::Works(text!("doctor-maibot-address-right"))
        } else if has_its_path && (is_reached || !ours.is_loopback()) {
            Finding::Unsure(text!("doctor-maibot-address-remote", differs = differs.cause))
        } else {
            Finding::Broken(differs)
        }
    }

    fn check_switches(&self, bot: &Bot) -> Vec<Finding> {
        let api_server_is_off = self.endpoint == Endpoint::ApiServer && !bot.api_server_enabled;
        let switches = [("enabled", !bot.enabled), ("enable_api_server", api_server_is_off)];
        let finding = |key| Finding::Broken(problem!("doctor-maibot-switched-off", key, file = bot.config_file()));
        switches.into_iter().filter(|(_, is_off)| *is_off).map(|(key, _)| finding(key)).collect()
    }

    fn check_token(&self, bot: &Bot) -> Finding {
        let key = self.endpoint.token_key();
        let listed = bot.tokens(self.endpoint);
        let add_ours = edit(bot, text!("doctor-maibot-add-token", key));
        let fix = if self.token.is_empty() { text!("doctor-maibot-give-token", add_ours) } else { add_ours };
        if listed.iter().any(|token| token == self.token) {
            Finding::Works(text!("doctor-maibot-token-right", key))
        } else if !listed.is_empty() {
            let hint = text!("doctor-maibot-copy-token", fix);
            Finding::Broken(problem!("doctor-maibot-token", key).with_hint(hint))
        } else if bot.generation == Generation::Hosted {
            Finding::Broken(problem!("doctor-maibot-no-tokens", key).with_hint(fix))
        } else {
            Finding::Unsure(text!("doctor-maibot-open", key))
        }
    }

    /// The running gateway's accounts that this link sees.
    fn accounts<'s>(&self, status: &'s Status) -> Vec<&'s str> {
        let routing = &self.config.common;
        let is_visible =
            |upstreams: &[String]| routing.from.is_none() || upstreams.iter().any(|name| routing.sees_upstream(name));
        let accounts = status.accounts.iter().filter(|account| is_visible(&account.upstreams));
        accounts.map(|account| account.id.as_str()).filter(|id| routing.sees_account(&Id::from(*id))).collect()
    }
}

impl Platform {
    /// Whether the core takes our account for its own. `running` is empty if the gateway's accounts are unknown.
    fn check(&self, bot: &Bot, running: &[&str]) -> Finding {
        let name = &self.name;
        if name.contains("${") {
            return Finding::Unsure(text!("doctor-maibot-platform-variable"));
        }
        let ours = self.account.as_deref().map_or_else(|| running.to_vec(), |account| vec![account]);
        let wanted = ours.first().map_or_else(|| text!("doctor-maibot-some-account"), |id| Text::verbatim(*id));
        let (key, change) = if bot.platform.eq_ignore_ascii_case(name) {
            (Text::verbatim("`qq_account`"), text!("doctor-maibot-set-account", wanted))
        } else if name == "qq" {
            (text!("doctor-maibot-qq-key"), text!("doctor-maibot-set-platform", wanted))
        } else {
            (text!("doctor-maibot-platforms-key", name), text!("doctor-maibot-list-platform", name, wanted))
        };
        let effect =
            if bot.generation == Generation::Zero { text!("doctor-maibot-lost") } else { text!("doctor-maibot-mute") };
        match bot.account(name) {
            None => Finding::Broken(problem!("doctor-maibot-no-account", key, effect).with_hint(edit(bot, change))),
            Some(theirs) if ours.is_empty() => Finding::Unsure(text!("doctor-maibot-account-unchecked", key, theirs)),
            Some(theirs) if ours == [theirs] => Finding::Works(text!("doctor-maibot-account-right", key, theirs)),
            Some(theirs) if ours.contains(&theirs) => {
                let ours = joined(&ours, &text!("doctor-and"));
                Finding::Unsure(text!("doctor-maibot-several-accounts", key, theirs, ours))
            }
            Some(theirs) => {
                let ours = joined(&ours, &text!("doctor-or"));
                let problem = problem!("doctor-maibot-account", key, theirs, ours, effect);
                Finding::Broken(problem.with_hint(edit(bot, change)))
            }
        }
    }
}

/// The fix that consists of making `change` in the bot's config file.
fn edit(bot: &Bot, change: Text) -> Text {
    text!("doctor-maibot-edit", file = bot.config_file(), change)
}

fn joined(accounts: &[&str], conjunction: &Text) -> Text {
    Text::from_fn(|| accounts.join(&format!(" {conjunction} ")))
}
