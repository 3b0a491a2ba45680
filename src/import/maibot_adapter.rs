//! The standalone MaiBot adapter's config.toml, from 0.2.3 to 0.7.0. A missing key has that adapter's default.

use super::{Draft, Fields, Outcome};

pub(super) fn convert(source: &mut Fields, draft: &mut Draft) -> Outcome {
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
    source.within("maibot_server", |server| core(server, draft))?;
    source.within("chat", |chat| filters(chat, draft))?;
    // The adapter gives placeholders from the threshold on, and botferry beyond `forward_images`.
    let threshold = source.within("forward", |forward| forward.number("image_threshold", 3))?;
    draft.set("forward_images", threshold.saturating_sub(1));
    if !source.within("voice", |voice| voice.flag("use_tts", false))? {
        draft.lose("`voice.use_tts = false`: voice from MaiBot is always sent");
    }
    draft.lose("temporary chats were dropped, and now count as private chats");
    draft.step("stop the adapter. botferry takes its port, so NapCat needs no change");
    Ok(())
}

fn core(server: &mut Fields, draft: &mut Draft) -> Outcome {
    let (host, port) = (server.text("host", "localhost")?, server.port(Some(8000))?);
    let (url, key) = (server.text("base_url", "ws://127.0.0.1:18095/ws")?, server.text("api_key", "")?);
    if server.flag("enable_api_server", false)? {
        draft.dial("connect", &url);
        draft.set("dialect", "api-server");
        draft.secret("token", &key);
    } else {
        let host = if host.contains(':') && !host.starts_with('[') { format!("[{host}]") } else { host };
        draft.dial("connect", &format!("ws://{host}:{port}/ws"));
    }
    draft.set("platform", server.text("platform_name", "qq")?);
    Ok(())
}

fn filters(chat: &mut Fields, draft: &mut Draft) -> Outcome {
    let mut limited = false;
    for (theirs, ours) in [("group_list", "groups"), ("private_list", "private")] {
        let (mode, ids) = (format!("{theirs}_type"), chat.ids(theirs)?);
        let list = match &*chat.text(&mode, "whitelist")? {
            "whitelist" => "allow",
            "blacklist" if ids.is_empty() => continue,
            "blacklist" => "deny",
            _ => return Err(chat.wrong(&mode, "whitelist or blacklist")),
        };
        draft.set(&format!("filter.{ours}.{list}"), ids);
        limited = true;
    }
    if limited {
        draft.lose("the chat lists filtered only what came in. Now MaiBot cannot send to other chats either");
    }
    draft.set("filter.users.deny", chat.ids("ban_user_id")?);
    draft.set("ignore_official_bots", chat.flag("ban_qq_bot", false)?);
    draft.set("notices.poke", chat.flag("enable_poke", true)?);
    Ok(())
}
