//! What to do in MaiBot. The READMEs have the same steps, and a test keeps the two alike.

use super::Step;
use crate::import::maibot::{ADDRESS_BEFORE_14, ADDRESS_PATTERN, CoreLink, Endpoint};
use botferry_locale::{Text, text};

/// The steps to take in MaiBot. `fresh_token` is in our config unless the link has a token of its own.
pub(super) fn steps(link: &CoreLink, fresh_token: &str) -> Vec<Step> {
    vec![settings(link, fresh_token), Step::new(text!("recipe-maibot-plugin-off"), Vec::new())]
}

/// Where MaiBot's address stands in our config `file`, or how to find it.
pub(super) fn address(link: &CoreLink, file: &str) -> Step {
    match &link.address {
        Some(address) => Step::new(text!("recipe-maibot-address", address, file), Vec::new()),
        None => Step {
            heading: text!("recipe-maibot-find-address", file),
            lines: vec![Text::verbatim(format!("connect = \"{ADDRESS_PATTERN}\""))],
            remark: Some(text!("recipe-maibot-older", address = ADDRESS_BEFORE_14)),
        },
    }
}

fn settings(link: &CoreLink, fresh_token: &str) -> Step {
    let heading = match &link.config_file {
        Some(file) => text!("recipe-maibot-settings-in", file),
        None => text!("recipe-maibot-settings"),
    };
    let account = text!("recipe-account-placeholder").map(|account| format!("qq_account = \"{account}\""));
    let mut lines = vec![
        Text::verbatim("[bot]"),
        commented(&account, &text!("recipe-maibot-account-note")),
        Text::verbatim("[maim_message]"),
        commented(&Text::verbatim("enabled = true"), &text!("recipe-maibot-enabled-note")),
    ];
    if link.endpoint() == Endpoint::ApiServer {
        lines.push(Text::verbatim("enable_api_server = true"));
    }
    lines.push(token_line(link, fresh_token));
    Step::new(heading, lines)
}

/// The line that makes MaiBot admit us. A token that the user already has is not shown.
fn token_line(link: &CoreLink, fresh_token: &str) -> Text {
    let key = link.endpoint().token_key();
    let listing = |token: &str| format!("{key} = [\"{token}\"]");
    if link.token_is_listed {
        text!("recipe-maibot-token-listed", key).map(|note| format!("# {note}"))
    } else if link.token.is_some() {
        text!("recipe-token-placeholder").map(listing)
    } else {
        commented(&Text::verbatim(listing(fresh_token)), &text!("recipe-maibot-token-note"))
    }
}

fn commented(setting: &Text, comment: &Text) -> Text {
    Text::from_fn(|| format!("{setting}   # {comment}"))
}
