//! One file of BotShepherd's config/connections: a listener for NapCat, and the bots that it dials.

use super::{Draft, Fields, ImportResult};
use botferry_locale::{Text, text};

/// Writes an upstream on BotShepherd's port, and a downstream for each of its targets.
pub(super) fn convert(source: &mut Fields, draft: &mut Draft) -> ImportResult {
    for label in [source.text("name", "")?, source.text("description", "")?] {
        if !label.is_empty() {
            draft.comment(Text::verbatim(label));
        }
    }
    let enabled = source.flag("enabled", true)?;
    let endpoint = source.required("client_endpoint")?;
    let (host, port) =
        address(&endpoint).ok_or_else(|| source.must_be("client_endpoint", text!("import-expected-endpoint")))?;
    let upstream = draft.link("upstream", "napcat", "onebot-ws");
    draft.listen(&upstream, host, port, "");
    for (index, url) in source.texts("target_endpoints")?.iter().enumerate() {
        draft.link("downstream", &format!("target-{}", index + 1), "onebot-ws");
        if !enabled {
            draft.set("enabled", false);
        }
        draft.dial("connect", url);
        draft.pass_own_messages();
    }
    draft.note_step(text!("import-stop-botshepherd"));
    draft.note_step(text!("import-botshepherd-token"));
    draft.note_loss(text!("import-botshepherd-other-files"));
    draft.note_refused_calls();
    Ok(())
}

/// The host and the port of a `ws://` URL. The path is dropped, because botferry takes any.
fn address(endpoint: &str) -> Option<(&str, u16)> {
    let authority = endpoint.strip_prefix("ws://")?.split('/').next().filter(|text| !text.contains('@'))?;
    match authority.rsplit_once(':') {
        Some((host, port)) => Some((host, port.parse().ok()?)),
        None => Some((authority, 80)),
    }
}
