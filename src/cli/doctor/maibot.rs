//! `doctor --maibot`: compares each `maim` downstream with what MaiBot's own files say.

use crate::{
    Config,
    config::DownstreamConfig,
    import::maibot::{ADDRESS_PATTERN, Address, Bot, Endpoint, Generation, Installation},
    status::Status,
};
use botferry_adapters::{monitor::Problem, port::Finding, settings::Secret};
use botferry_codecs::Id;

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
            (Err(cause), _) => return vec![broken(cause, format!("Set `connect` to {ADDRESS_PATTERN}"))],
        };
        findings.push(self.check_address(bot, is_reached));
        findings.extend(self.check_switches(bot));
        findings.push(self.check_token(bot));
        let accounts = status.map(|status| self.accounts(status)).unwrap_or_default();
        findings.extend(self.platforms.iter().map(|platform| platform.check(bot, &accounts)));
        findings.extend(bot.enabled_adapter_plugins().iter().map(|file| {
            Finding::Unsure(format!(
                "an adapter plugin is on. If it has the same account it takes the replies: set `enabled = false` under \
                 [plugin] in {file}"
            ).into())
        }));
        findings
    }

    fn check_address(&self, bot: &Bot, is_reached: bool) -> Finding {
        let ours = &self.address;
        let theirs = match bot.address(self.endpoint) {
            Ok(address) => address,
            Err(cause) if ours.bot_id().is_some() => {
                return Finding::Unsure(format!("the address is unchecked: {cause}").into());
            }
            Err(cause) => return broken("MaiBot is 1.4 or later, and `connect` names no bot", cause),
        };
        let differs = format!("`connect` is {ours}, and MaiBot's files say {theirs}");
        // A proxy may change the rest of the path, and then only an answer shows that it is right.
        let has_its_path = ours.bot_id() == theirs.bot_id() && (is_reached || ours.path().ends_with(theirs.path()));
        let has_its_port = ours.port() == theirs.port() && ours.has_tls() == theirs.has_tls();
        if has_its_path && has_its_port && ours.has_host_of(&theirs) {
            Finding::Works("the address is the one in MaiBot's files".into())
        } else if has_its_path && (is_reached || !ours.is_loopback()) {
            Finding::Unsure(
                format!("{differs}. That is right only from another machine, or through Docker or a proxy").into(),
            )
        } else {
            broken(differs, format!("Write connect = \"{theirs}\", with another host and port if Docker publishes it"))
        }
    }

    fn check_switches(&self, bot: &Bot) -> Vec<Finding> {
        let api_server_is_off = self.endpoint == Endpoint::ApiServer && !bot.api_server_enabled;
        let switches = [("enabled", !bot.enabled), ("enable_api_server", api_server_is_off)];
        let finding = |key| {
            broken(
                format!("`{key}` under [maim_message] is false, so MaiBot takes no connection"),
                edit(bot, &format!("set `{key} = true`")),
            )
        };
        switches.into_iter().filter(|(_, is_off)| *is_off).map(|(key, _)| finding(key)).collect()
    }

    fn check_token(&self, bot: &Bot) -> Finding {
        let key = self.endpoint.token_key();
        let listed = bot.tokens(self.endpoint);
        let add_ours = edit(bot, &format!("add this link's `token` to `{key}` under [maim_message]"));
        let fix = if self.token.is_empty() { format!("Give this link a `token`. {add_ours}") } else { add_ours };
        if listed.iter().any(|token| token == self.token) {
            Finding::Works(format!("`token` is one of `{key}`").into())
        } else if !listed.is_empty() {
            broken(format!("`token` is not one of `{key}`"), format!("Copy one from there to `token`. Or: {fix}"))
        } else if bot.generation == Generation::Hosted {
            broken(format!("`{key}` is empty, so MaiBot 1.4 refuses everybody"), fix)
        } else {
            Finding::Unsure(
                format!("`{key}` is empty, so this MaiBot admits everybody. 1.4 will refuse everybody").into(),
            )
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
            return Finding::Unsure("`qq_account` is unchecked, because `platform` is a variable".into());
        }
        let ours = self.account.as_deref().map_or_else(|| running.to_vec(), |account| vec![account]);
        let wanted = ours.first().unwrap_or(&"<the bot's QQ number>");
        let (key, change) = if bot.platform.eq_ignore_ascii_case(name) {
            ("`qq_account`".to_owned(), format!("set qq_account = \"{wanted}\" under [bot]"))
        } else if name == "qq" {
            (
                "`qq_account` for QQ".to_owned(),
                format!("set platform = \"qq\" and qq_account = \"{wanted}\" under [bot]"),
            )
        } else {
            (
                format!("the `platforms` entry for {name}"),
                format!("list \"{name}:{wanted}\" in `platforms` under [bot]"),
            )
        };
        let effect = if bot.generation == Generation::Zero { "does not know itself" } else { "drops every reply" };
        match bot.account(name) {
            None => broken(format!("{key} is not set, so MaiBot {effect}"), edit(bot, &change)),
            Some(theirs) if ours.is_empty() => Finding::Unsure(format!(
                "{key} is {theirs}. To compare it with NapCat's account, ask again while botferry runs and NapCat is connected"
            ).into()),
            Some(theirs) if ours == [theirs] => Finding::Works(format!("{key} is {theirs}, which is our account").into()),
            Some(theirs) if ours.contains(&theirs) => Finding::Unsure(format!(
                "{key} is {theirs}, but this link sees {}. Each account needs a name of its own in `platform`",
                ours.join(" and ")
            ).into()),
            Some(theirs) => broken(
                format!("{key} is {theirs}, but our account is {}, so MaiBot {effect}", ours.join(" or ")),
                edit(bot, &change),
            ),
        }
    }
}

/// The fix that consists of making `change` in the bot's config file.
fn edit(bot: &Bot, change: &str) -> String {
    format!("In {}, {change}, and restart MaiBot", bot.config_file())
}

fn broken(cause: impl std::fmt::Display, fix: impl std::fmt::Display) -> Finding {
    Finding::Broken(Problem::new(cause, fix))
}
