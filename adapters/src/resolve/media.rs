//! The content of a picture or a voice message, by whichever way works.

use super::{
    asker::Asker,
    budget::{Budget, Buffer, Content, HEAD_START, WaitedUntil},
    download::{Downloader, MediaError},
    guard::{AllowedHost, Guard},
};
use crate::{
    net::large,
    port::{Pending, Progress},
    settings::{Period, Size},
};
use base64_simd::STANDARD;
use botferry_codecs::{Action, Answer, Media, MediaKind};
use botferry_locale::{Text, text};
use schemars::JsonSchema;
use serde::Deserialize;
use std::{pin::pin, sync::Arc, time::Duration};
use tokio::{
    sync::Semaphore,
    task::yield_now,
    time::{Instant, error::Elapsed, timeout_at},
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
    /// Hosts whose https links are fetched over plain HTTP, unencrypted, because they refuse our TLS handshake.
    #[serde(default)]
    plain_http_hosts: Vec<AllowedHost>,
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
        Self {
            allow_hosts: Vec::new(),
            plain_http_hosts: Vec::new(),
            max_size: default_max_size(),
            timeout: default_timeout(),
        }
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
            downloader: Downloader::new(Guard(settings.allow_hosts.clone()), settings.plain_http_hosts.clone()),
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
            return Err(MediaError::because(text!("media-no-slot")));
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
            let name = if matches!(way, Way::Direct) { "download" } else { "upstream" };
            let waited = WaitedUntil::default();
            let attempt = self.try_way(&asker, way, kind, &media, &waited);
            let is_last = index + 1 == ways.len();
            let outcome = if is_last {
                timeout_at(deadline, attempt).await
            } else {
                in_half_time(deadline, &waited, attempt).await
            };
            match outcome {
                Ok(Ok(content)) => return Ok(content),
                Ok(Err(MediaError::TooLarge)) => return Err(MediaError::TooLarge),
                Ok(Err(error)) => reasons.push(text!("media-way-failed", name, error)),
                Err(_) => reasons.push(text!("media-way-timed-out", name)),
            }
        }
        reasons.dedup();
        Err(MediaError::because(Text::from_fn(|| reasons.iter().map(Text::to_string).collect::<Vec<_>>().join("; "))))
    }

    async fn try_way(&self, asker: &Asker, way: Way, kind: MediaKind, media: &Media, waited: &WaitedUntil) -> Fetched {
        let mut buffer = Buffer::new(&self.budget, waited, self.max_size);
        if let Way::Direct = way {
            self.download(media.url.as_deref().unwrap_or_default(), &mut buffer).await?;
        } else {
            let reference = media.reference.clone().ok_or_else(|| MediaError::because(text!("media-no-file-name")))?;
            // An upstream cannot be told to pause, so what is known to be large gets its room before it is asked for.
            if media.size.is_some_and(|size| size > HEAD_START as u64) {
                buffer.make_room().await?;
            }
            let action = Action::GetMedia { kind, reference, in_parts: matches!(way, Way::InParts) };
            let answer = read_answers(asker.start(action), &mut buffer).await?;
            if matches!(way, Way::Whole) && buffer.opening().is_empty() {
                // The answer's link may be newer than the message's, whose key runs out.
                let new_url = answer.media_url().filter(|url| Some(url) != media.url.as_ref());
                self.download(&new_url.ok_or_else(|| MediaError::because(text!("media-no-bytes")))?, &mut buffer)
                    .await?;
            }
        }
        if buffer.opening().is_empty() {
            return Err(MediaError::because(text!("media-empty")));
        }
        buffer.finish().await
    }

    /// Reads the content at `url` into `buffer`, unless it is voice that no model could hear.
    async fn download(&self, url: &str, buffer: &mut Buffer<'_>) -> Result<(), MediaError> {
        self.downloader.get(url, buffer).await?;
        if [&b"#!SILK"[..], b"\x02#!SILK", b"#!AMR"].iter().any(|magic| buffer.opening().starts_with(magic)) {
            return Err(MediaError::because(text!("media-qq-voice")));
        }
        Ok(())
    }
}

/// Gives `attempt` half of the time up to `deadline`, so that a way that hangs leaves some to the ones after it.
///
/// The half counts from the end of any wait for room, which the next way would only have to go through again.
async fn in_half_time<T>(
    deadline: Instant,
    waited: &WaitedUntil,
    attempt: impl Future<Output = T>,
) -> Result<T, Elapsed> {
    let halfway_from = |start: Instant| start + deadline.saturating_duration_since(start) / 2;
    let mut attempt = pin!(attempt);
    let mut until = halfway_from(Instant::now());
    loop {
        let outcome = timeout_at(until, &mut attempt).await;
        match waited.get().map(halfway_from) {
            Some(later) if outcome.is_err() && until < later && later < deadline => until = later,
            _ => return outcome,
        }
    }
}

/// Reads the content in an upstream's answer, or in each part of it, into `buffer`. Gives the last answer.
async fn read_answers(mut pending: Pending, buffer: &mut Buffer<'_>) -> Result<Answer, MediaError> {
    loop {
        match pending.progress().await {
            Progress::Part(part) => append_content(&part, buffer).await?,
            Progress::End(end) => {
                let answer = end.and_then(Pending::succeeded).map_err(MediaError::because)?;
                append_content(&answer, buffer).await?;
                return Ok(answer);
            }
        }
    }
}

/// Adds the content of one answer. A large one is decoded off the link thread, and added in pieces with other work between.
async fn append_content(answer: &Answer, buffer: &mut Buffer<'_>) -> Result<(), MediaError> {
    const PIECE: usize = 1 << 20;
    let answer = answer.clone();
    let content = large::run(answer.size(), move || decode(&answer)).await?;
    for (index, piece) in content.chunks(PIECE).enumerate() {
        if index > 0 {
            yield_now().await;
        }
        buffer.append(piece).await?;
    }
    large::discard(content.len(), content);
    Ok(())
}

fn decode(answer: &Answer) -> Result<Vec<u8>, MediaError> {
    let base64 = answer.base64().unwrap_or_default();
    STANDARD.decode_to_vec(base64.as_bytes()).map_err(|_| MediaError::because(text!("media-bad-base64")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use futures_util::future::{join, pending};
    use tokio::time::sleep;

    #[tokio::test(start_paused = true)]
    async fn a_wait_for_room_does_not_use_up_the_time_of_a_way() {
        let budget = Budget::new(1);
        let [of_other, waited] = <[WaitedUntil; 2]>::default();
        let mut other = Buffer::new(&budget, &of_other, 1);
        other.make_room().await.unwrap();
        let start = Instant::now();
        let hangs = async {
            Buffer::new(&budget, &waited, 1).make_room().await.unwrap();
            pending::<()>().await;
        };
        let frees = async move {
            sleep(Duration::from_secs(10)).await;
            drop(other);
        };
        let (outcome, ()) = join(in_half_time(start + Duration::from_secs(16), &waited, hangs), frees).await;
        assert!(outcome.is_err());
        assert_eq!(start.elapsed().as_secs(), 13);
    }
}
