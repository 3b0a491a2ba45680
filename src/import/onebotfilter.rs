//! OneBotFilter's config.yaml: a listener for NapCat, and the bots that it dials, each behind filters.

use super::{Draft, Fields, ImportResult, MATCHES_NOTHING};
use botferry_locale::text;

/// A whitelist or a blacklist of users or groups.
#[derive(Clone)]
enum IdList {
    Allow(Vec<i64>),
    Deny(Vec<i64>),
}

/// The lists under `server.default`, for bots that have none of their own.
struct Defaults {
    users: Option<IdList>,
    groups: Option<IdList>,
}

/// Which messages of one kind of chat a bot gets.
#[derive(Clone, Default, PartialEq)]
enum Messages {
    #[default]
    All,
    Nothing,
    Matching(Rules),
    NotMatching(Rules),
}

/// What a whitelist or a blacklist of messages goes by.
#[derive(Clone, PartialEq)]
struct Rules {
    patterns: Vec<String>,
    /// A message that starts with one passes whatever the patterns say, with `replacement` in its place.
    prefixes: Vec<String>,
    replacement: String,
}

/// Writes an upstream on OneBotFilter's port, and a downstream for each of its bots.
pub(super) fn convert(source: &mut Fields, draft: &mut Draft) -> ImportResult {
    let defaults = source.within("server", |server| {
        // botferry takes any path, and learns the account from NapCat.
        server.ignore(&["suffix", "bot-id", "user-agent", "buffer-size", "sleep-time"]);
        if server.flag("debug", false)? {
            draft.table("log");
            draft.set("level", "debug");
        }
        let name = draft.link("upstream", "napcat", "onebot-ws");
        draft.listen(&name, &server.required("host")?, server.port(None)?, "");
        server.within("default", |default| {
            Ok(Defaults {
                users: default.within("user-id", read_id_list)?,
                groups: default.within("group-id", read_id_list)?,
            })
        })
    })?;
    source.each("bot-apps", |app| convert_bot(app, &defaults, draft))?;
    draft.note_step(text!("import-stop-onebotfilter"));
    draft.note_loss(text!("import-onebotfilter-lists"));
    draft.note_refused_calls();
    Ok(())
}

fn convert_bot(app: &mut Fields, defaults: &Defaults, draft: &mut Draft) -> ImportResult {
    let name = draft.link("downstream", &app.required("name")?, "onebot-ws");
    draft.dial("connect", &app.required("uri")?);
    draft.secret("token", &app.text("access-token", "")?);

    let users = app.within("user-id", read_id_list)?.or_else(|| defaults.users.clone());
    let groups = app.within("group-id", read_id_list)?.or_else(|| defaults.groups.clone());
    let shared = app.within("message", read_messages)?.unwrap_or_default();
    let in_private = app.within("private-message", read_messages)?.unwrap_or_else(|| shared.clone());
    let in_groups = app.within("group-message", read_messages)?.unwrap_or(shared);

    // A kind of chat that is turned off becomes an empty whitelist.
    let list_if_off = |messages: &Messages| (*messages == Messages::Nothing).then(|| IdList::Allow(Vec::new()));
    let groups = list_if_off(&in_groups).or(groups);
    let no_groups = matches!(&groups, Some(IdList::Allow(ids)) if ids.is_empty());
    for (key, list) in [("users", users), ("groups", groups), ("private", list_if_off(&in_private))] {
        match list {
            Some(IdList::Allow(ids)) => draft.set(&format!("filter.{key}.allow"), ids),
            Some(IdList::Deny(ids)) if !ids.is_empty() => draft.set(&format!("filter.{key}.deny"), ids),
            Some(IdList::Deny(_)) | None => {}
        }
    }
    draft.pass_own_messages();

    // A downstream has one set of text rules, and most bots refuse a second connection for the same account.
    let chosen = if no_groups { &in_private } else { &in_groups };
    if *chosen != in_private && in_private != Messages::Nothing {
        if matches!((chosen, &in_private), (Messages::Matching(_), Messages::All)) {
            draft.set("trigger.mention", true);
            draft.note_loss(text!("import-onebotfilter-mentions", name));
        } else {
            draft.note_loss(text!("import-onebotfilter-private-rules", name));
        }
    }
    match chosen {
        Messages::All | Messages::Nothing => {}
        Messages::Matching(rules) => rules.write_whitelist(&name, draft),
        Messages::NotMatching(rules) => rules.write_blacklist(&name, draft),
    }
    Ok(())
}

/// Reads a `user-id` or `group-id` table. `None` leaves it to the default.
fn read_id_list(table: &mut Fields) -> ImportResult<Option<IdList>> {
    let ids = table.ids("ids")?;
    match &*table.text("mode", "")? {
        "" | "default" => Ok(None),
        "whitelist" => Ok(Some(IdList::Allow(ids))),
        "blacklist" => Ok(Some(IdList::Deny(ids))),
        _ => Err(table.must_be("mode", text!("import-expected-id-mode"))),
    }
}

/// Reads a table of rules for messages. `None` leaves it to the bot's `message`.
fn read_messages(table: &mut Fields) -> ImportResult<Option<Messages>> {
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
        _ => return Err(table.must_be("mode", text!("import-expected-message-mode"))),
    }))
}

impl Rules {
    /// The patterns that botferry can run. OneBotFilter has .NET's syntax, with look-around and back-references.
    fn usable_patterns(&self, name: &str, draft: &mut Draft) -> Vec<&str> {
        draft.usable_patterns(name, self.patterns.iter().map(String::as_str))
    }

    fn write_whitelist(&self, name: &str, draft: &mut Draft) {
        let patterns = self.usable_patterns(name, draft);
        if patterns.is_empty() && self.prefixes.is_empty() {
            draft.comment(text!("import-comment-matches-nothing"));
            draft.set("trigger.regex", vec![MATCHES_NOTHING]);
            return;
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
