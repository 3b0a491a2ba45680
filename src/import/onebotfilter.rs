//! OneBotFilter's config.yaml: a listener for NapCat, and the bots that it dials, each behind filters.

use super::{Draft, Fields, MATCHES_NOTHING, Outcome};

/// `allow` or `deny`, and the ids.
type IdList = Option<(&'static str, Vec<i64>)>;

#[derive(Clone, Default, PartialEq)]
enum Messages {
    #[default]
    All,
    Nothing,
    Matching(Rules),
    NotMatching(Rules),
}

#[derive(Clone, PartialEq)]
struct Rules {
    patterns: Vec<String>,
    /// A message that starts with one passes whatever the patterns say, with `replacement` in its place.
    prefixes: Vec<String>,
    replacement: String,
}

pub(super) fn convert(source: &mut Fields, draft: &mut Draft) -> Outcome {
    let (users, groups) = source.within("server", |server| {
        // botferry takes any path, and learns the account from NapCat.
        server.ignore(&["suffix", "bot-id", "user-agent", "buffer-size", "sleep-time"]);
        if server.flag("debug", false)? {
            draft.table("log");
            draft.set("level", "debug");
        }
        let name = draft.link("upstream", "napcat", "onebot-ws");
        draft.listen(&name, &server.required("host")?, server.port(None)?, "");
        server.within("default", |default| Ok((default.within("user-id", ids)?, default.within("group-id", ids)?)))
    })?;
    source.each("bot-apps", |app| bot(app, &users, &groups, draft))?;
    draft.step("stop OneBotFilter. botferry takes its port, so NapCat needs no change");
    draft
        .lose("id lists and `off` filtered only messages. Now they hold for notices, requests and the bot's calls too");
    draft.lose_unlimited_calls();
    Ok(())
}

fn bot(app: &mut Fields, default_users: &IdList, default_groups: &IdList, draft: &mut Draft) -> Outcome {
    let name = draft.link("downstream", &app.required("name")?, "onebot-ws");
    draft.dial("connect", &app.required("uri")?);
    draft.secret("token", &app.text("access-token", "")?);

    let users = app.within("user-id", ids)?.or_else(|| default_users.clone());
    let groups = app.within("group-id", ids)?.or_else(|| default_groups.clone());
    let shared = app.within("message", messages)?.unwrap_or_default();
    let in_private = app.within("private-message", messages)?.unwrap_or_else(|| shared.clone());
    let in_groups = app.within("group-message", messages)?.unwrap_or(shared);

    let closed = |messages: &Messages| (*messages == Messages::Nothing).then(|| ("allow", Vec::new()));
    let groups = closed(&in_groups).or(groups);
    let no_groups = matches!(&groups, Some(("allow", ids)) if ids.is_empty());
    for (key, list) in [("users", users), ("groups", groups), ("private", closed(&in_private))] {
        if let Some((mode, ids)) = list.filter(|(mode, ids)| *mode == "allow" || !ids.is_empty()) {
            draft.set(&format!("filter.{key}.{mode}"), ids);
        }
    }
    draft.pass_own_messages();

    // A downstream has one set of text rules, and most bots refuse a second connection for the same account.
    let chosen = if no_groups { &in_private } else { &in_groups };
    if *chosen != in_private && in_private != Messages::Nothing {
        if matches!((chosen, &in_private), (Messages::Matching(_), Messages::All)) {
            draft.set("trigger.mention", true);
            draft.lose(format!("{name}: to pass every private message, group messages that mention the bot pass too"));
        } else {
            draft.lose(format!("{name}: the text rules for private chats. Those for groups hold there too"));
        }
    }
    match chosen {
        Messages::All | Messages::Nothing => {}
        Messages::Matching(rules) => rules.write_whitelist(&name, draft),
        Messages::NotMatching(rules) => rules.write_blacklist(&name, draft),
    }
    Ok(())
}

/// `None` leaves it to the default.
fn ids(table: &mut Fields) -> Outcome<IdList> {
    let ids = table.ids("ids")?;
    match &*table.text("mode", "")? {
        "" | "default" => Ok(None),
        "whitelist" => Ok(Some(("allow", ids))),
        "blacklist" => Ok(Some(("deny", ids))),
        _ => Err(table.wrong("mode", "whitelist, blacklist or default")),
    }
}

/// `None` leaves it to the bot's `message`.
fn messages(table: &mut Fields) -> Outcome<Option<Messages>> {
    let rules = Rules {
        patterns: table.texts("filters")?,
        prefixes: table.texts("prefix")?.into_iter().filter(|prefix| !prefix.is_empty()).collect(),
        replacement: table.text("prefix-replace", "")?,
    };
    Ok(Some(match &*table.text("mode", "")? {
        "" | "default" => return Ok(None),
        "on" => Messages::All,
        "off" => Messages::Nothing,
        "whitelist" => Messages::Matching(rules),
        "blacklist" => Messages::NotMatching(rules),
        _ => return Err(table.wrong("mode", "on, off, whitelist or blacklist")),
    }))
}

impl Rules {
    /// OneBotFilter has .NET's syntax, with look-around and back-references.
    fn usable_patterns(&self, name: &str, draft: &mut Draft) -> Vec<&str> {
        draft.usable_patterns(name, self.patterns.iter().map(String::as_str))
    }

    fn write_whitelist(&self, name: &str, draft: &mut Draft) {
        let patterns = self.usable_patterns(name, draft);
        if patterns.is_empty() && self.prefixes.is_empty() {
            draft.comment("This matches nothing, like an empty whitelist. With no trigger, every message would pass.");
            return draft.set("trigger.regex", vec![MATCHES_NOTHING]);
        }
        draft.set("trigger.regex", patterns.clone());
        if patterns.is_empty() {
            // Forcing alone holds nothing back.
            draft.set("trigger.prefix", self.prefixes.clone());
        }
        self.write_prefixes(draft);
    }

    fn write_blacklist(&self, name: &str, draft: &mut Draft) {
        let patterns = self.usable_patterns(name, draft);
        draft.set("filter.block", patterns);
        self.write_prefixes(draft);
    }

    fn write_prefixes(&self, draft: &mut Draft) {
        if !self.prefixes.is_empty() {
            let replaced = self.prefixes.iter().map(|prefix| (prefix.clone(), self.replacement.as_str().into()));
            draft.set("trigger.force", replaced.collect::<toml::Table>());
        }
    }
}
