//! The standalone MaiBot adapter's config.toml, from 0.2.3 to 0.7.0. A missing key has that adapter's default.

use super::{
    Address, CoreLink, chat_lists,
    core_link::{note_address_of_14, note_qq_account},
};
use crate::import::{Draft, Fields, ImportResult};
use botferry_locale::text;

/// Writes an upstream on the adapter's port, and a downstream to the core.
pub(in crate::import) fn convert(source: &mut Fields, draft: &mut Draft, given: &CoreLink) -> ImportResult {
    source.ignore(&["inner", "nickname"]);
    source.within("debug", |debug| {
        let level = match &*debug.text("level", "INFO")?.to_uppercase() {
            "DEBUG" | "TRACE" => "debug",
            "WARNING" => "warn",
            "ERROR" | "CRITICAL" => "error",
            _ => "info",
        };
        draft.table("log");
        draft.set("level", level);
        Ok(())
    })?;
    source.within("napcat_server", |server| {
        // A missed heartbeat was only logged.
        server.ignore(&["heartbeat", "heartbeat_interval"]);
        let name = draft.link("upstream", "napcat", "onebot-ws");
        draft.listen(&name, &server.text("host", "localhost")?, server.port(Some(8095))?, &server.text("token", "")?);
        Ok(())
    })?;
    draft.link("downstream", "maibot", "maim");
    source.within("maibot_server", |server| convert_core_link(server, draft, given))?;
    note_qq_account(draft);
    source.within("chat", |chat| convert_filters(chat, draft))?;
    // The adapter gives placeholders from the threshold on, and botferry beyond `forward_images`.
    let threshold = source.within("forward", |forward| forward.number("image_threshold", 3))?;
    draft.set("forward_images", threshold.saturating_sub(1));
    if !source.within("voice", |voice| voice.flag("use_tts", false))? {
        draft.note_loss(text!("import-voice"));
    }
    draft.note_loss(text!("import-temporary-chats"));
    draft.note_step(text!("import-stop-adapter"));
    Ok(())
}

/// Writes how to reach the core. The address and the token that the user has `given` take the place of the adapter's.
fn convert_core_link(server: &mut Fields, draft: &mut Draft, given: &CoreLink) -> ImportResult {
    let ordinary = Address::of_listener(&server.text("host", "localhost")?, server.port(Some(8000))?, false)?;
    let api_url = server.text("base_url", "ws://127.0.0.1:18095/ws")?;
    let api_key = server.text("api_key", "")?;
    let uses_api_server = server.flag("enable_api_server", false)?;
    if given.address.is_some() {
        given.write_imported(draft)?;
    } else if uses_api_server {
        draft.dial("connect", &api_url);
        draft.set("dialect", "api-server");
        draft.secret("token", given.token.as_ref().unwrap_or(&api_key));
        if Address::exact(&api_url).is_none_or(|address| address.bot_id().is_none()) {
            note_address_of_14(draft);
        }
    } else {
        draft.set("connect", ordinary.expose());
        draft.secret("token", given.token.as_deref().unwrap_or_default());
        note_address_of_14(draft);
    }
    draft.set("platform", server.text("platform_name", "qq")?);
    Ok(())
}

fn convert_filters(chat: &mut Fields, draft: &mut Draft) -> ImportResult {
    chat_lists::convert_chats(chat, draft)?;
    chat_lists::convert_bans(chat, draft)?;
    draft.set("notices.poke", chat.flag("enable_poke", true)?);
    Ok(())
}
