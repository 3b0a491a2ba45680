//! The content of a picture or a voice message, by whichever way works.

use super::{
    asker::Asker,
    budget::{Budget, Buffer, Content, HEAD_START},
    download::{Downloader, MediaError},
    guard::{AllowedHost, Guard},
};
use crate::{
    port::{Pending, Progress},
    settings::{Period, Size},
};
use base64_simd::STANDARD;
use botferry_codecs::{Action, Answer, Media, MediaKind};
use schemars::JsonSchema;
use serde::Deserialize;
use std::{sync::Arc, time::Duration};
use tokio::{
    sync::Semaphore,
    time::{Instant, timeout_at},
};

const CONCURRENT_FETCHES: usize = 64;

/// How a fetch ended.
pub(super) type Fetched = Result<Arc<Content>, MediaError>;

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

/// Fetches media, a limited number at a time and within the budget.
pub(super) struct Fetcher {
    downloader: Downloader,
    max_size: usize,
    timeout: Duration,
    slots: Semaphore,
    budget: Arc<Budget>,
}

impl Fetcher {
    pub(super) fn new(settings: &MediaSettings, budget: Arc<Budget>) -> Self {
        Self {
            downloader: Downloader::new(Guard(settings.allow_hosts.clone())),
            max_size: settings.max_size.bytes(),
            timeout: settings.timeout.0,
            slots: Semaphore::new(CONCURRENT_FETCHES),
            budget,
        }
    }

    /// Tries each way in turn, for `media.timeout` in all.
    pub(super) async fn fetch(self: Arc<Self>, asker: Asker, kind: MediaKind, media: Media) -> Fetched {
        if media.size.is_some_and(|size| size > self.max_size as u64) {
            return Err(MediaError::TooLarge);
        }
        let deadline = Instant::now() + self.timeout;
        let Ok(_slot) = timeout_at(deadline, self.slots.acquire()).await else {
            return Err(MediaError::because("other downloads took up all of `media.timeout`"));
        };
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
            match timeout_at(until, self.try_way(&asker, way, kind, &media)).await {
                Ok(Ok(content)) => return Ok(content),
                Ok(Err(MediaError::TooLarge)) => return Err(MediaError::TooLarge),
                Ok(Err(error)) => reasons.push(format!("{name}: {error}")),
                Err(_) => reasons.push(format!("{name}: timed out")),
            }
        }
        reasons.dedup();
        Err(MediaError::because(reasons.join("; ")))
    }

    async fn try_way(&self, asker: &Asker, way: Way, kind: MediaKind, media: &Media) -> Fetched {
        let mut buffer = Buffer::new(&self.budget, self.max_size);
        if let Way::Direct = way {
            self.downloader.get(media.url.as_deref().unwrap_or_default(), &mut buffer).await?;
            if [&b"#!SILK"[..], b"\x02#!SILK", b"#!AMR"].iter().any(|magic| buffer.opening().starts_with(magic)) {
                return Err(MediaError::because("it is in QQ's own voice format"));
            }
        } else {
            let reference = media.reference.clone().ok_or_else(|| MediaError::because("it has no file name"))?;
            // An upstream cannot be told to pause, so what is known to be large gets its room before it is asked for.
            if media.size.is_some_and(|size| size > HEAD_START as u64) {
                buffer.make_room().await?;
            }
            let action = Action::GetMedia { kind, reference, in_parts: matches!(way, Way::InParts) };
            read_answers(asker.start(action), &mut buffer).await?;
        }
        if buffer.opening().is_empty() {
            return Err(MediaError::because("no content"));
        }
        buffer.finish().await
    }
}

/// Reads the content in an upstream's answer, or in each part of it, into `buffer`.
async fn read_answers(mut pending: Pending, buffer: &mut Buffer<'_>) -> Result<(), MediaError> {
    loop {
        match pending.progress().await {
            Progress::Part(part) => buffer.append(&decode(part)?).await?,
            Progress::End(end) => {
                let answer = end.and_then(Pending::succeeded).map_err(MediaError::because)?;
                return buffer.append(&decode(answer)?).await;
            }
        }
    }
}

fn decode(answer: Answer) -> Result<Vec<u8>, MediaError> {
    let base64 = answer.base64().unwrap_or_default();
    STANDARD.decode_to_vec(base64.as_bytes()).map_err(|_| MediaError::because("its base64 is broken"))
}
