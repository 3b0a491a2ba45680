//! An alert to a URL: what each service is sent, and how it says that it failed.

use super::{
    message::Message,
    setback::{Setback, SetbackKind},
};
use crate::config::{AlertFormat, AlertSettings};
use base64_simd::STANDARD;
use botferry_adapters::{
    http::{Push, PushAnswer},
    monitor::{blank_all, censor, printable},
    port::unix_millis,
    settings::SecretUrl,
};
use botferry_locale::{problem, text};
use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};
use sha2::Sha256;
use std::time::Duration;

const PLAIN_TEXT: &str = "text/plain; charset=utf-8";
/// ServerChan's limit, in characters.
const LONGEST_SERVERCHAN_TITLE: usize = 32;
/// A failure's cause, which may quote the service, is cut at this many bytes.
const LONGEST_CAUSE: usize = 300;

/// Posts `message` once.
pub(super) async fn send(settings: &AlertSettings, url: &SecretUrl, message: &Message) -> Result<(), Setback> {
    let outcome = match request(settings, url, message, unix_millis()).send().await {
        Ok(answer) => judge(settings.format, &answer),
        Err(problem) => Err(Setback { problem, kind: SetbackKind::Passing(Duration::ZERO) }),
    };
    outcome.map_err(|mut setback| {
        setback.problem.cause = setback.problem.cause.map(|cause| without_secrets(cause, settings));
        setback
    })
}

/// The post for `message`, signed at `now` in Unix milliseconds. No format is sent as markup, except ServerChan's.
fn request(settings: &AlertSettings, url: &SecretUrl, message: &Message, now: u64) -> Push {
    let secret = settings.secret.expose();
    let mut url = url.clone();
    let mut headers = Vec::new();
    let body = match settings.format {
        AlertFormat::Json => message.json.to_string(),
        AlertFormat::Text => {
            headers.push(("content-type", PLAIN_TEXT.to_owned()));
            message.whole()
        }
        AlertFormat::Ntfy => {
            headers.push(("content-type", PLAIN_TEXT.to_owned()));
            headers.push(("title", header_text(message.title.localized())));
            message.text.clone()
        }
        AlertFormat::Bark => {
            json!({ "title": message.title.localized(), "body": message.text, "group": "botferry" }).to_string()
        }
        AlertFormat::ServerChan => {
            let title: String = message.title.localized().chars().take(LONGEST_SERVERCHAN_TITLE).collect();
            // `desp` is always Markdown. The underscore is the only mark that a name can hold.
            json!({ "title": title, "desp": message.text.replace('_', "\\_").replace('\n', "\n\n") }).to_string()
        }
        AlertFormat::WeCom | AlertFormat::DingTalk => {
            if !secret.is_empty() {
                // DingTalk: the secret is the key, the time is in milliseconds, and both go into the query.
                url.add_parameter("timestamp", &now.to_string());
                url.add_parameter("sign", &sign(secret, &format!("{now}\n{secret}")));
            }
            json!({ "msgtype": "text", "text": { "content": message.whole() } }).to_string()
        }
        AlertFormat::Feishu => {
            let mut body = json!({ "msg_type": "text", "content": { "text": message.whole() } });
            if !secret.is_empty() {
                // Feishu: time and secret together are the key, and what is signed is empty.
                let seconds = now / 1000;
                body["timestamp"] = seconds.to_string().into();
                body["sign"] = sign(&format!("{seconds}\n{secret}"), "").into();
            }
            body.to_string()
        }
        AlertFormat::Telegram => {
            let in_url = url.expose().query_pairs().find(|(key, _)| key == "chat_id").map(|(_, id)| id.into_owned());
            let chat_id = settings.chat_id.as_ref().map(|id| id.0.to_string()).or(in_url);
            json!({ "chat_id": chat_id, "text": message.whole() }).to_string()
        }
    };
    Push { url, proxy: settings.proxy.clone(), token: settings.token.clone(), headers, body }
}

/// `text` as a header's value: as it is if it is ASCII, and otherwise by RFC 2047, which ntfy decodes.
fn header_text(text: &str) -> String {
    if text.is_ascii() { text.to_owned() } else { format!("=?UTF-8?B?{}?=", STANDARD.encode_to_string(text)) }
}

/// HMAC-SHA256 in base64.
fn sign(key: &str, text: &str) -> String {
    // HMAC takes a key of any length, so there is no error.
    let Ok(mac) = Hmac::<Sha256>::new_from_slice(key.as_bytes()) else { return String::new() };
    STANDARD.encode_to_string(mac.chain_update(text).finalize().into_bytes())
}

/// Whether the service took the message. Most of them report a failure inside a 200.
fn judge(format: AlertFormat, answer: &PushAnswer) -> Result<(), Setback> {
    let body: Value = serde_json::from_slice(&answer.body).unwrap_or_default();
    let is_accepted = match format {
        AlertFormat::Json | AlertFormat::Text | AlertFormat::Ntfy => true,
        AlertFormat::Bark => body["code"] == 200,
        AlertFormat::ServerChan => body["code"] == 0,
        AlertFormat::WeCom | AlertFormat::DingTalk => body["errcode"] == 0,
        AlertFormat::Feishu => *body.get("code").unwrap_or(&body["StatusCode"]) == 0,
        AlertFormat::Telegram => body["ok"] == true,
    };
    if answer.status.is_success() && is_accepted {
        return Ok(());
    }

    let status = answer.status.as_u16();
    let code = ["errcode", "error_code", "code"].iter().find_map(|key| body[key].as_i64());
    let reason = ["errmsg", "description", "msg", "message", "error"].iter().find_map(|key| body[key].as_str());
    let cause = match (code, reason) {
        (Some(code), Some(reason)) => text!("alert-answer-code-reason", status, code, reason),
        (Some(code), None) => text!("alert-answer-code", status, code),
        (None, Some(reason)) => text!("alert-answer-reason", status, reason),
        (None, None) if answer.status.is_success() => text!("alert-answer-unconfirmed", status),
        (None, None) => text!("alert-answer-status", status),
    };
    let asked = answer.retry_after.or(body["parameters"]["retry_after"].as_u64().map(Duration::from_secs));
    let pause = match (format, code) {
        // Over 20 messages a minute. DingTalk then blocks the robot for ten minutes.
        (AlertFormat::DingTalk, Some(410_100 | 130_101)) => Some(Duration::from_secs(600)),
        (AlertFormat::WeCom, Some(45_009)) => Some(Duration::from_secs(60)),
        // The service is busy.
        (AlertFormat::WeCom | AlertFormat::DingTalk, Some(-1)) | (AlertFormat::Feishu, Some(11_232)) => {
            Some(Duration::ZERO)
        }
        (AlertFormat::Telegram, Some(429)) => Some(Duration::ZERO),
        _ => matches!(status, 408 | 425 | 429 | 500..).then_some(Duration::ZERO),
    };
    Err(match pause {
        Some(pause) => Setback {
            problem: problem!("alert-service-busy", answer = cause),
            kind: SetbackKind::Passing(asked.unwrap_or(pause)),
        },
        None => Setback { problem: problem!("alert-service-refused", answer = cause), kind: SetbackKind::Refused },
    })
}

/// `cause` without the alert's secrets or any part of its URLs, which a service may quote.
fn without_secrets(cause: &str, settings: &AlertSettings) -> String {
    let mut secrets = settings.secret_values();
    secrets.extend(settings.url.iter().chain(&settings.proxy).flat_map(SecretUrl::parts));
    secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
    let blanked = censor(&blank_all(cause, &secrets));
    printable(&blanked[..blanked.floor_char_boundary(LONGEST_CAUSE)])
}
