//! The files that a client uploads or fetches: `upload.create`, `/v1/proxy/`, and the URLs of inline media.

use crate::{
    MediaStore,
    monitor::{Monitor, Problem},
    net::listen::{Response, respond, respond_with_error, respond_with_media},
    port::Egress,
};
use botferry_codecs::{
    Action, Event, Id, MediaKind, Segment, Text, json,
    json::Emit,
    satori::{
        markup,
        server::{self as satori, CallFault},
    },
    visit_segments,
};
use botferry_locale::problem;
use bytes::Bytes;
use futures_util::stream;
use hyper::StatusCode;
use lru::LruCache;
use parking_lot::Mutex;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::{convert::Infallible, num::NonZeroUsize, sync::Arc};
use tokio::sync::Semaphore;

/// What stands between the account and the name in an upload's address.
const UPLOADS: &str = "/_tmp/";
const MAX_FILES_PER_UPLOAD: usize = 100;
/// How many of a Satori upstream's addresses can still be fetched, and how long each may be.
const REMEMBERED_ADDRESSES: NonZeroUsize = NonZeroUsize::new(4096).unwrap();
const LONGEST_ADDRESS: usize = 1024;
/// How many of those are fetched at once. Each is held in memory whole.
const MAX_FETCHES: usize = 4;

pub(super) struct Files {
    store: Arc<MediaStore>,
    /// How the addresses of uploads start.
    upload_prefix: String,
    /// The `internal:` addresses in the events that we passed on, each with its account.
    passed_on: Mutex<LruCache<String, Id>>,
    fetches: Semaphore,
}

impl Files {
    pub(super) fn new(store: Arc<MediaStore>, platform: &str) -> Self {
        Self {
            store,
            upload_prefix: format!("internal:{platform}/"),
            passed_on: Mutex::new(LruCache::sparse(REMEMBERED_ADDRESSES)),
            fetches: Semaphore::new(MAX_FETCHES),
        }
    }

    /// Gives inline media URLs at `origin`, as Python's clients take no frame over 4 MiB. Where that fails the content
    /// is left out, so that the rest of the message arrives.
    pub(super) fn lend(&self, segments: &mut [Segment], origin: &str, monitor: &Monitor) {
        if let Err(problem) = self.store.lend(segments, origin) {
            monitor.dropped("media", problem);
            visit_segments(segments, &mut |segment| {
                if let Some(media) = segment.media_mut() {
                    media.base64 = None;
                }
            });
        }
    }

    /// Lets the client fetch the media of a Satori event. The account's own messages open nothing, since a bot can
    /// put any address into them.
    pub(super) fn note_passed_on(&self, event: &Event) {
        let header = event.header();
        if header.sender.as_ref() == Some(&header.account) {
            return;
        }
        for address in satori::internal_sources(event).into_iter().filter(|address| address.len() <= LONGEST_ADDRESS) {
            self.passed_on.lock().put(address, header.account.clone());
        }
    }

    /// Stores the files of a multipart body, and gives the answer: each part's name with its address.
    pub(super) async fn upload(&self, account: &Id, content_type: &str, body: Bytes) -> Result<Text, Problem> {
        let unreadable = |error: multer::Error| problem!("satori-bot-upload-unreadable", error);
        let boundary = multer::parse_boundary(content_type).map_err(unreadable)?;
        let mut form = multer::Multipart::new(stream::iter([Ok::<_, Infallible>(body)]), boundary);
        let account = utf8_percent_encode(account.as_str(), NON_ALPHANUMERIC).to_string();
        let mut addresses: Vec<(String, String)> = Vec::new();
        while let Some(part) = form.next_field().await.map_err(unreadable)? {
            if addresses.len() == MAX_FILES_PER_UPLOAD {
                return Err(problem!("satori-bot-upload-too-many", limit = MAX_FILES_PER_UPLOAD));
            }
            let mut key = part.name().unwrap_or("file").to_owned();
            // Koishi calls every part `file`, and reads the answer's values in order.
            while addresses.iter().any(|(taken, _)| *taken == key) {
                key = format!("{key}-{}", addresses.len());
            }
            let stated_type = part.content_type().map(|stated| stated.essence_str().to_owned());
            // A copy, since a slice would keep the whole body in the store and count as less.
            let content = Bytes::copy_from_slice(&part.bytes().await.map_err(unreadable)?);
            let name = self.store.put(content, stated_type.as_deref())?;
            addresses.push((key, format!("{}{account}{UPLOADS}{name}", self.upload_prefix)));
        }
        Ok(json::object_text(|answer| {
            for (key, address) in &addresses {
                address.emit(answer.any_key(key));
            }
        }))
    }

    /// The store's name in the address of an upload.
    fn upload_name<'a>(&self, address: &'a str) -> Option<&'a str> {
        let (account, name) = address.strip_prefix(&self.upload_prefix)?.split_once(UPLOADS)?;
        (!account.contains('/') && !self.passed_on.lock().contains(address)).then_some(name)
    }

    /// The `data:` URL of a file that we hold, for an upstream that may be on another machine. It is taken from
    /// `allowance`, because one call may name a large file many times.
    pub(super) fn inline(
        &self,
        address: &str,
        origin: &str,
        allowance: &mut usize,
    ) -> Result<Option<String>, CallFault> {
        let file = match self.upload_name(address) {
            Some(name) => self.store.get(name),
            None if address.starts_with("data:") => return Ok(None),
            None => match self.store.find(address) {
                None if !address.starts_with(&MediaStore::url(origin, "")) => return Ok(None),
                found => found,
            },
        };
        let file = file.ok_or(CallFault::FileExpired)?;
        *allowance = allowance.checked_sub(file.content.len()).ok_or(CallFault::TooLarge)?;
        let mut url = format!("data:{};base64,", file.content_type);
        base64_simd::STANDARD.encode_append(&file.content, &mut url);
        Ok(Some(url))
    }

    /// Answers `/v1/proxy/`. It needs no token, and so serves only the addresses that the client got from us.
    pub(super) async fn proxy(&self, egress: &dyn Egress, path: &str, query: Option<&str>) -> Response {
        let as_sent = query.map_or_else(|| path.to_owned(), |query| format!("{path}?{query}"));
        let decoded = percent_decode_str(&as_sent).decode_utf8_lossy();
        for address in [&*as_sent, &*decoded] {
            let account = self.passed_on.lock().get(address).cloned();
            if let Some(account) = account {
                return self.fetch(egress, &account, address).await;
            }
        }
        match self.upload_name(&decoded) {
            Some(name) => respond_with_media(self.store.get(name)),
            None => respond_with_error(StatusCode::FORBIDDEN, "only the addresses that botferry gave out are served"),
        }
    }

    /// Gets a file from the Satori upstream whose event named it.
    async fn fetch(&self, egress: &dyn Egress, account: &Id, address: &str) -> Response {
        let _turn = self.fetches.acquire().await;
        let action = Action::GetMedia { kind: MediaKind::Image, reference: address.into(), in_parts: false };
        let base64 = match egress.look_up(account, action).success().await {
            Ok(answer) => answer.base64(),
            Err(error) => return respond_with_error(StatusCode::BAD_GATEWAY, error),
        };
        match base64.and_then(|base64| base64_simd::forgiving_decode_to_vec(base64.as_bytes()).ok()) {
            Some(content) => respond(StatusCode::OK, markup::content_type(&content), content),
            None => respond_with_error(StatusCode::BAD_GATEWAY, "the upstream did not give the file's content"),
        }
    }
}
