//! The config.toml of MaiBot's adapter plugins: the NapCat adapter, and the QQ adapter (SnowLuma) that replaces it.
//!
//! The first shares the table `napcat_server` with the standalone adapter, but a plugin dials that address.

use super::{Address, CoreLink, chat_lists, core_link::note_qq_account};
use crate::import::{Draft, Fields, ImportResult, MATCHES_NOTHING};
use botferry_locale::{Text, text};

/// The names that the table with NapCat's address has had, the newest first.
const CONNECTION_TABLES: [&str; 4] = ["client", "napcat_server", "luma_client", "connection"];

/// Our notice switches, each with the plugin's switches for the same notices. It passed none of the others.
const NOTICES: [(&str, &[&str]); 14] = [
    ("poke", &["enable_poke"]),
    ("recall", &["enable_group_recall", "enable_friend_recall"]),
    ("ban", &["enable_group_ban"]),
    ("reaction", &["enable_group_msg_emoji_like"]),
    ("upload", &["enable_group_upload"]),
    ("join", &["enable_group_increase"]),
    ("leave", &["enable_group_decrease"]),
    ("admin", &["enable_group_admin"]),
    ("essence", &["enable_essence"]),
    ("group_name", &["enable_group_name"]),
    ("card", &[]),
    ("title", &[]),
    ("friend_add", &[]),
    ("tip", &[]),
];

fn connection_table(source: &Fields) -> Option<&'static str> {
    CONNECTION_TABLES.into_iter().find(|table| source.has(table))
}

/// Whether this is the file of an adapter plugin, and not that of the standalone adapter.
pub(in crate::import) fn recognises(source: &Fields) -> bool {
    let is_a_plugin = ["plugin", "client", "luma_client", "notice", "filters"].iter().any(|table| source.has(table));
    is_a_plugin && connection_table(source).is_some() && !source.has("maibot_server")
}

/// Whether this is the file of an adapter plugin that is turned on.
pub(super) fn is_enabled(source: &mut Fields) -> ImportResult<bool> {
    Ok(recognises(source) && source.within("plugin", |plugin| plugin.flag("enabled", false))?)
}

/// Writes an upstream that dials NapCat as the plugin did, and a downstream to the core.
pub(in crate::import) fn convert(source: &mut Fields, draft: &mut Draft, core: &CoreLink) -> ImportResult {
    let table = connection_table(source).unwrap_or("client");
    draft.note_step(text!("import-stop-plugin"));
    draft.link("upstream", "napcat", "onebot-ws");
    draft.comment(text!("import-comment-dials"));
    source.within(table, |server| convert_connection(server, draft))?;

    draft.link("downstream", "maibot", "maim");
    // Only a 1.x core runs these plugins.
    let mut core = core.clone();
    core.is_1x = true;
    core.write_imported(draft)?;
    note_qq_account(draft);
    draft.note_step(text!("import-enable-maim"));

    // The QQ adapter has left the chat lists to the core, and keeps its bans under [filters].
    let is_qq_adapter = table == "client";
    source.within("chat", |chat| convert_chat_table(chat, draft, is_qq_adapter))?;
    let bans_moved = source.within("filters", |filters| Ok(filters.has("ban_user_id") || filters.has("ban_qq_bot")))?;
    source.within(if bans_moved { "filters" } else { "chat" }, |bans| chat_lists::convert_bans(bans, draft))?;
    source.within("filters", |filters| convert_text_filter(filters, draft))?;
    source.within("notice", |notice| convert_notices(notice, draft))?;

    // What is left tunes the plugin's log and its tools.
    source.ignore(&["plugin", "debug", "mute", "chat_abilities"]);
    draft.note_loss(text!("import-plugin-tools"));
    draft.note_loss(text!("import-plugin-policy"));
    Ok(())
}

fn convert_connection(server: &mut Fields, draft: &mut Draft) -> ImportResult {
    server.ignore(&["client_type", "heartbeat_interval", "heartbeat_sec", "reconnect_delay_sec", "action_timeout_sec"]);
    let host = server.text("host", "127.0.0.1")?;
    let host = server.text("server", &host)?;
    let address = match &*server.text("ws_url", "")? {
        "" => Address::of_listener(&host, server.port(Some(3001))?, false)?,
        url => Address::exact(url).ok_or_else(|| server.must_be("ws_url", text!("import-expected-url")))?,
    };
    draft.dial("connect", &address.origin());
    let old_token = server.text("access_token", "")?;
    let token = server.text("token", "")?;
    draft.secret("token", if token.trim().is_empty() { old_token.trim() } else { token.trim() });
    if !server.text("connection_id", "")?.trim().is_empty() {
        draft.note_loss(text!("import-connection-id"));
    }
    Ok(())
}

fn convert_chat_table(chat: &mut Fields, draft: &mut Draft, is_qq_adapter: bool) -> ImportResult {
    chat.ignore(&["show_dropped_chat_list_messages"]);
    let lists_are_on = chat.flag("enable_chat_list_filter", true)?;
    if lists_are_on && !is_qq_adapter {
        return chat_lists::convert_chats(chat, draft);
    }
    if lists_are_on && chat_lists::KEYS.iter().any(|key| chat.has(key)) {
        draft.note_loss(text!("import-stale-lists"));
    }
    chat.ignore(&chat_lists::KEYS);
    Ok(())
}

fn convert_text_filter(filters: &mut Fields, draft: &mut Draft) -> ImportResult {
    filters.ignore(&["regex_filter_show_dropped", "ignore_self_message"]);
    let is_whitelist = filters.text("regex_filter_mode", "blacklist")?.trim() == "whitelist";
    let patterns = filters.texts("regex_filter_patterns")?;
    if !filters.flag("regex_filter_enabled", false)? {
        return Ok(());
    }
    // The plugin trims each pattern and skips blank ones, which would match everything.
    let patterns = patterns.iter().map(|pattern| pattern.trim()).filter(|pattern| !pattern.is_empty());
    let patterns = draft.usable_patterns("maibot", patterns);
    if !is_whitelist {
        draft.set("filter.block", patterns);
    } else if patterns.is_empty() {
        draft.set("trigger.regex", vec![MATCHES_NOTHING]);
        draft.note_step(text!("import-empty-regex-whitelist"));
    } else {
        draft.set("trigger.regex", patterns);
    }
    Ok(())
}

fn convert_notices(notice: &mut Fields, draft: &mut Draft) -> ImportResult {
    let passes_any = notice.flag("enabled", true)?;
    for (ours, theirs) in NOTICES {
        let switches = theirs.iter().map(|key| notice.flag(key, true)).collect::<ImportResult<Vec<_>>>()?;
        let is_on = passes_any && switches.contains(&true);
        draft.set(&format!("notices.{ours}"), is_on);
        if is_on && switches.contains(&false) {
            let and = text!("import-and");
            let theirs = Text::from_fn(|| theirs.join(&format!("` {and} `")));
            draft.note_loss(text!("import-merged-switches", theirs, ours));
        }
    }
    Ok(())
}
