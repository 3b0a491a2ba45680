//! Holds media for a few minutes under unguessable names, for consumers that can only be given a URL.
//!
//! It lives in memory. A link that hands out such URLs serves them on its own listener, and turns them back into content
//! when its consumer sends one, since the upstream may be on another machine.

mod messages;
mod shelf;

use botferry_codecs::satori::markup;
use botferry_locale::{Problem, problem};
use bytes::Bytes;
use parking_lot::Mutex;
use shelf::{MOST_BYTES, Shelf};
use std::{
    sync::Arc,
    time::{Duration, Instant},
};

/// Where the names stand in a URL.
const PATH: &str = "/media/";
/// A name is this many random bytes, in hexadecimal.
const NAME_BYTES: usize = 16;
/// How often [`MediaStore::sweep`] frees what has expired.
const SWEEP_INTERVAL: Duration = Duration::from_secs(60);

/// Shared by all links of a gateway.
#[derive(Default)]
pub struct MediaStore {
    shelf: Mutex<Shelf>,
}

/// One file in the store.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct StoredMedia {
    pub(crate) content: Bytes,
    /// What its sender said, or else what its first bytes suggest.
    pub(crate) content_type: String,
}

impl MediaStore {
    /// Stores `content`, and gives its name. The oldest files make room for it.
    pub(crate) fn put(&self, content: Bytes, content_type: Option<&str>) -> Result<String, Problem> {
        if content.len() > MOST_BYTES {
            return Err(problem!("media-store-too-large", limit = bytesize::ByteSize(MOST_BYTES as u64)));
        }
        let mut random = [0; NAME_BYTES];
        getrandom::fill(&mut random).map_err(|error| problem!("media-store-no-random", error))?;
        let name = format!("{:032x}", u128::from_be_bytes(random));
        let stated = content_type.filter(|stated| stated.len() <= 128);
        let content_type = stated.unwrap_or_else(|| markup::content_type(&content)).to_owned();
        self.shelf.lock().put(name.clone(), StoredMedia { content, content_type }, Instant::now());
        Ok(name)
    }

    /// The file with this name, unless it has expired.
    pub(crate) fn get(&self, name: &str) -> Option<StoredMedia> {
        self.shelf.lock().get(name, Instant::now())
    }

    /// The URL of a file on the listener at `origin`, such as `http://127.0.0.1:3000`.
    pub(crate) fn url(origin: &str, name: &str) -> String {
        format!("{origin}{PATH}{name}")
    }

    /// The file behind one of our URLs. The host does not matter, as a consumer may know us by several.
    pub(crate) fn find(&self, url: &str) -> Option<StoredMedia> {
        self.get(name_in(url)?)
    }

    /// The name in the path of a request, if that lies in the store's part of a listener.
    pub(crate) fn name_in_path(path: &str) -> Option<&str> {
        path.strip_prefix(PATH)
    }

    /// Frees expired files, also while nobody uses the store. It never ends.
    pub async fn sweep(self: Arc<Self>) {
        loop {
            tokio::time::sleep(SWEEP_INTERVAL).await;
            self.shelf.lock().expire(Instant::now());
        }
    }
}

/// The name in a URL that has the shape of ours.
fn name_in(url: &str) -> Option<&str> {
    let (_, name) = url.rsplit_once(PATH)?;
    (name.len() == 2 * NAME_BYTES && name.bytes().all(|byte| byte.is_ascii_hexdigit())).then_some(name)
}
