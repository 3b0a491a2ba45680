//! The commands' client for the admin port of the gateway that runs with the same config.

use super::{Failure, Options};
use crate::admin::{ADDRESS_FILE, TOKEN_FILE};
use botferry_adapters::{
    http::{HttpClient, HttpResponse},
    monitor::{Problem, printable},
    settings::PeerUrl,
};
use botferry_locale::{Language, Text, io_error, problem};
use serde_json::Value;
use std::fs;

const LARGEST_ANSWER: usize = 256 << 20;

/// A running gateway's admin port.
pub(super) struct Remote {
    client: HttpClient,
    url: PeerUrl,
    /// The language in which the gateway is asked to word its answers.
    language: Language,
}

/// Runs a command's asynchronous part to its end.
pub(super) fn block_on<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(work);
    // A name look-up that hangs must not hold up the exit.
    runtime.shutdown_background();
    outcome
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Runtime(problem)
    }
}

impl Remote {
    /// Reads the port's address and token from the config and the data directory. It does not connect yet.
    pub(super) fn find(options: &Options) -> Result<Self, Failure> {
        // The gateway goes on running while its file is broken, and that is when `status` is needed.
        let config = options.load().or_else(|error| crate::Config::admin_part(options.config_path()).ok_or(error))?;
        let admin = &config.general.admin;
        if !admin.enabled {
            return Err(Failure::Usage(problem!("command-admin-off")));
        }
        let read = |name| {
            let path = config.data_dir().join(name);
            fs::read_to_string(&path)
                .map_err(|error| problem!("command-never-run", path = path.display(), reason = io_error(&error)))
        };
        let url: PeerUrl = read(ADDRESS_FILE)?.trim().parse()?;
        let token = if admin.token.is_empty() { read(TOKEN_FILE)?.trim().parse()? } else { admin.token.clone() };
        let client = HttpClient::for_own_listener(&url, &token, &admin.tls, &config.base)?;
        Ok(Self { client, url, language: Language::of_user() })
    }

    /// Has the answers come in English if `as_json`, since a program will read them.
    pub(super) fn for_json(self, as_json: bool) -> Self {
        if as_json { Self { language: Language::English, ..self } } else { self }
    }

    /// Sends a request. A status other than 2xx becomes a failure, with the gateway's reason.
    async fn send(&self, target: &str, body: Option<Value>) -> Result<HttpResponse, Failure> {
        let unreachable = |reason| problem!("command-no-gateway", url = self.url, reason);
        // A released gateway ignores the parameter, and answers in English.
        let target = match self.language {
            Language::English => target.to_owned(),
            other => format!("{target}{}lang={}", if target.contains('?') { '&' } else { '?' }, other.tag()),
        };
        let body = body.map(|body| body.to_string().into());
        let mut response = self.client.fetch(&target, body).await.map_err(unreachable)?;
        if response.status().is_success() {
            return Ok(response);
        }
        let body = response.bytes(LARGEST_ANSWER).await.unwrap_or_default();
        Err(refusal(&body).into())
    }

    /// The JSON answer to a POST of `body`, or with none to a GET.
    pub(super) async fn ask(&self, target: &str, body: Option<Value>) -> Result<Value, Failure> {
        let answer = self.send(target, body).await?.bytes(LARGEST_ANSWER).await;
        let answer = answer.map_err(|reason| problem!("command-answer-cut", reason))?;
        Ok(serde_json::from_slice(&answer).map_err(|_| problem!("command-not-admin-port", url = self.url))?)
    }
}

/// The problem that the `body` of an error answer tells of.
fn refusal(body: &[u8]) -> Problem {
    let json: Value = serde_json::from_slice(body).unwrap_or_default();
    let field = |name: &str| json[name].as_str().map(printable);
    let reason = field("error").unwrap_or_else(|| printable(String::from_utf8_lossy(body).trim()));
    let Some(code) = field("code").filter(|code| !code.is_empty()) else {
        return problem!("command-refused", reason);
    };
    let hint = field("hint").unwrap_or_default();
    Problem { code: code.into(), cause: Text::verbatim(reason), hint: Text::verbatim(hint) }
}

/// A value from the gateway as text that is safe on a terminal.
pub(super) fn text(value: &Value) -> String {
    match value {
        Value::Null => "-".to_owned(),
        Value::String(text) => printable(text),
        other => other.to_string(),
    }
}

/// Unix milliseconds as local time.
pub(super) fn time(value: &Value) -> String {
    let timestamp = value.as_i64().and_then(|millis| jiff::Timestamp::from_millisecond(millis).ok());
    timestamp.map_or("-".to_owned(), |at| at.to_zoned(jiff::tz::TimeZone::system()).strftime("%F %T").to_string())
}
