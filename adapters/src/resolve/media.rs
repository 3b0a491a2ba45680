//! The content of a picture or a voice message, by whichever way works.

use super::{
    Scope,
    cache::Cache,
    download::{Downloader, MediaError},
    guard::{AllowedHost, Guard},
};
use crate::{
    port::{Pending, Progress},
    settings::{Period, Size},
};
use base64_simd::STANDARD;
use botferry_codecs::{Action, Answer, Id, Media, MediaKind, Text};
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Duration;
use tokio::{
    sync::Semaphore,
    time::{Instant, timeout_at},
};

const CONCURRENT_FETCHES: usize = 64;
/// Stickers repeat and are small, so content up to this size is kept for a while.
const KEPT_SIZE: usize = 128 * 1024;

/// How pictures and voice are fetched for consumers that need their content.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MediaSettings {
    /// Loopback, private and link-local hosts are fetched only if they are listed here.
    #[serde(default)]
    allow_hosts: Vec<AllowedHost>,
    /// Anything larger becomes a placeholder.
    #[serde(default = "default_max_size")]
    max_size: Size,
    /// How long a message may wait for its media.
    #[serde(default = "default_timeout")]
    timeout: Period,
}

fn default_max_size() -> Size {
    Size::mebibytes(16)
}

fn default_timeout() -> Period {
    Period::seconds(15)
}

impl Default for MediaSettings {
    fn default() -> Self {
        Self { allow_hosts: Vec::new(), max_size: default_max_size(), timeout: default_timeout() }
    }
}

/// A way to get the content of media.
#[derive(Clone, Copy)]
enum Way {
    /// A download from its URL.
    Direct,
    /// From the upstream, in one answer.
    Whole,
    /// From the upstream, as a stream.
    InParts,
}

pub(super) struct Fetcher {
    downloader: Downloader,
    max_size: usize,
    timeout: Duration,
    slots: Semaphore,
    recent: Cache<(Id, [String; 2]), Result<Text, MediaError>>,
}

impl Fetcher {
    pub(super) fn new(settings: &MediaSettings) -> Self {
        let lifetime = |content: &Result<Text, _>| match content {
            Ok(content) if content.len() <= KEPT_SIZE => Duration::from_secs(300),
            _ => Duration::ZERO,
        };
        Self {
            downloader: Downloader::new(Guard(settings.allow_hosts.clone())),
            max_size: settings.max_size.bytes(),
            timeout: settings.timeout.0,
            slots: Semaphore::new(CONCURRENT_FETCHES),
            recent: Cache::new(CONCURRENT_FETCHES, lifetime),
        }
    }

    pub(super) fn deadline(&self) -> Instant {
        Instant::now() + self.timeout
    }

    /// Sets `media.base64`, or logs why it cannot.
    pub(super) async fn fill(&self, scope: Scope<'_>, kind: MediaKind, media: &mut Media, deadline: Instant) {
        let source = [&media.url, &media.reference].map(|part| part.as_deref().unwrap_or_default().to_owned());
        let fetch = self.recent.get((scope.header.account.clone(), source), self.fetch(scope, kind, media, deadline));
        // The extra moment lets the last way report its own timeout, with the reasons before it.
        let fetched = timeout_at(deadline + Duration::from_millis(50), fetch).await;
        match fetched.unwrap_or_else(|_| Err(MediaError::because("it took longer than `media.timeout`"))) {
            Ok(content) => media.base64 = Some(content),
            Err(error) => scope
                .monitor
                .dropped("media", format_args!("sent a placeholder for a picture or voice message: {error}")),
        }
    }

    async fn fetch(
        &self,
        scope: Scope<'_>,
        kind: MediaKind,
        media: &Media,
        deadline: Instant,
    ) -> Result<Text, MediaError> {
        if media.size.is_some_and(|size| size > self.max_size as u64) {
            return Err(MediaError::TooLarge);
        }
        let _slot = self.slots.acquire().await;
        // QQ's voice files are SILK, which only the upstream can turn into something a model hears. NapCat's
        // `get_image` has the content only if it was set up to, whereas its stream always has.
        let ways = if kind == MediaKind::Voice {
            [Way::Whole, Way::InParts, Way::Direct]
        } else {
            [Way::Direct, Way::InParts, Way::Whole]
        };
        let mut reasons = Vec::new();
        for (index, way) in ways.into_iter().enumerate() {
            // A way that hangs leaves half of the time to the ones after it.
            let left = deadline.saturating_duration_since(Instant::now());
            let until = deadline - if index + 1 < ways.len() { left / 2 } else { Duration::ZERO };
            let name = if matches!(way, Way::Direct) { "download" } else { "upstream" };
            match timeout_at(until, self.try_way(scope, way, kind, media)).await {
                Ok(Ok(content)) if !content.is_empty() => return Ok(STANDARD.encode_to_string(content).into()),
                Ok(Err(MediaError::TooLarge)) => return Err(MediaError::TooLarge),
                Ok(Ok(_)) => reasons.push(format!("{name}: no content")),
                Ok(Err(error)) => reasons.push(format!("{name}: {error}")),
                Err(_) => reasons.push(format!("{name}: timed out")),
            }
        }
        reasons.dedup();
        Err(MediaError::because(reasons.join("; ")))
    }

    async fn try_way(&self, scope: Scope<'_>, way: Way, kind: MediaKind, media: &Media) -> Result<Vec<u8>, MediaError> {
        if let Way::Direct = way {
            let content = self.downloader.get(media.url.as_deref().unwrap_or_default(), self.max_size).await?;
            let is_qq_voice = [&b"#!SILK"[..], b"\x02#!SILK", b"#!AMR"].iter().any(|magic| content.starts_with(magic));
            return if is_qq_voice { Err(MediaError::because("it is in QQ's own voice format")) } else { Ok(content) };
        }
        let reference = media.reference.clone().ok_or_else(|| MediaError::because("it has no file name"))?;
        let action = Action::GetMedia { kind, reference, in_parts: matches!(way, Way::InParts) };
        let mut pending = scope.egress.look_up(&scope.header.account, action);
        let mut content = Vec::new();
        loop {
            match pending.progress().await {
                Progress::Part(part) => self.append(&mut content, &part)?,
                Progress::End(end) => {
                    self.append(&mut content, &end.and_then(Pending::succeeded).map_err(MediaError::because)?)?;
                    return Ok(content);
                }
            }
        }
    }

    fn append(&self, content: &mut Vec<u8>, answer: &Answer) -> Result<(), MediaError> {
        let base64 = answer.base64().unwrap_or_default();
        STANDARD.decode_append(base64.as_bytes(), content).map_err(|_| MediaError::because("its base64 is broken"))?;
        if content.len() > self.max_size { Err(MediaError::TooLarge) } else { Ok(()) }
    }
}
