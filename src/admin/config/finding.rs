//! A config's errors and warnings, as the API gives them.

use crate::{
    ConfigError,
    admin::json_response,
    config::{edit, secrets::Secrets},
    gateway::GatewayState,
};
use botferry_adapters::{
    http::{Response, StatusCode},
    monitor::{Problem, blank_all, censor},
};
use botferry_locale::{Language, Text};
use serde::Serialize;
use serde_json::json;
use std::borrow::Cow;

/// `message` without the running config's secrets, or the value of a variable.
fn without_secrets(gateway: &GatewayState, message: &str) -> String {
    let mut secrets = gateway.config().secret_values();
    secrets.retain(|secret| !secret.is_empty());
    secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
    let unquoted = secrets.iter().fold(censor(message), |message, secret| {
        message.replace(&format!("{secret:?}"), "\"***\"").replace(&format!("`{secret}`"), "`***`")
    });
    blank_all(&unquoted, &secrets)
}

/// An error or a warning, as the console shows it.
#[derive(Serialize)]
pub(super) struct Finding {
    /// In the text that the browser has.
    line: Option<usize>,
    /// The key at fault, as the `path` of a change. For a key that is missing, its table.
    path: Option<Vec<String>>,
    code: Cow<'static, str>,
    cause: Text,
    fix: Text,
}

impl Finding {
    /// The finding for `error`, which is about `text`, for a browser that has `shown`.
    pub(super) fn new(gateway: &GatewayState, text: &str, shown: &str, error: &ConfigError) -> Self {
        let same_lines = text.matches('\n').count() == shown.matches('\n').count();
        Self {
            line: error.line().map(|line| if same_lines { line } else { Secrets::find(text).masked_line(line) }),
            path: error.key_path(text),
            ..Self::of(gateway, error.problem())
        }
    }

    /// A finding that is on no one line.
    fn of(gateway: &GatewayState, problem: &Problem) -> Self {
        Self {
            line: None,
            path: None,
            code: problem.code.clone(),
            cause: problem.cause.map(|cause| without_secrets(gateway, cause)),
            fix: problem.hint.map(|hint| without_secrets(gateway, hint)),
        }
    }

    /// A finding on a `line` of the text that the browser has.
    pub(super) fn at_line(gateway: &GatewayState, line: usize, problem: &Problem) -> Self {
        Self { line: Some(line), ..Self::of(gateway, problem) }
    }

    /// The finding for a valid config, written as `text`, that could not start. Mostly a port is taken.
    pub(super) fn of_start(gateway: &GatewayState, text: &str, problem: &Problem) -> Self {
        Self { path: listen_key_named_in(problem.cause.english(), text), ..Self::of(gateway, problem) }
    }

    /// The response that refuses a save because of this finding.
    pub(super) fn refusal(&self, language: Language) -> Response {
        let body = language.scope(|| json!({ "error": self.cause, "code": self.code, "invalid": self }));
        json_response(StatusCode::UNPROCESSABLE_ENTITY, &body)
    }
}

/// The path of the `listen` key in `text` whose address `cause` names.
fn listen_key_named_in(cause: &str, text: &str) -> Option<Vec<String>> {
    let values = edit::values(text)?;
    let is_named = |address: &str| {
        cause.split(address).skip(1).any(|after| !after.starts_with(|next: char| next.is_ascii_digit()))
    };
    for role in ["upstream", "downstream"] {
        for (name, link) in values[role].as_object().into_iter().flatten() {
            if link["enabled"] != false && link["listen"].as_str().is_some_and(is_named) {
                return Some(vec![role.to_owned(), name.clone(), "listen".to_owned()]);
            }
        }
    }
    None
}
