//! Shares fetched media among the links, and puts it into their messages.

use super::{
    Scope,
    asker::Asker,
    budget::{Budget, MEDIA_BUDGET, TIME_TO_TAKE},
    cache::Cache,
    download::MediaError,
    media::{Fetched, Fetcher, MediaSettings},
};
use botferry_codecs::{Id, Media, MediaKind};
use botferry_locale::{problem, text};
use futures_util::future::join_all;
use parking_lot::Mutex;
use std::{sync::Arc, time::Duration};

/// Stickers repeat and are small, so content up to this size is kept for a while.
const KEPT_SIZE: usize = 128 * 1024;
const KEPT_TIME: Duration = Duration::from_secs(300);
/// How many fetches, under way or kept, the links can share.
const SHARED_FETCHES: usize = 128;

/// What tells one piece of media from another.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Source {
    account: Id,
    url: String,
    reference: String,
}

/// A place in a message, and how the fetch for it ended.
pub(super) struct Loan<'a> {
    kind: MediaKind,
    media: &'a mut Media,
    fetched: Fetched,
}

/// The media of all links.
pub(super) struct Library {
    budget: Arc<Budget>,
    fetcher: Mutex<Arc<Fetcher>>,
    recent: Cache<Source, Fetched>,
}

fn is_evicted(fetched: &Fetched) -> bool {
    fetched.as_ref().is_ok_and(|content| content.is_evicted())
}

impl Library {
    pub(super) fn new(settings: &MediaSettings) -> Self {
        let lifetime = |fetched: &Fetched| match fetched {
            Ok(content) if content.size <= KEPT_SIZE => KEPT_TIME,
            _ => Duration::ZERO,
        };
        let budget = Arc::new(Budget::new(MEDIA_BUDGET));
        let fetcher = Mutex::new(Arc::new(Fetcher::new(settings, budget.clone())));
        Self { budget, fetcher, recent: Cache::new(SHARED_FETCHES, lifetime) }
    }

    /// Takes new settings. Downloads under way finish with the old ones.
    pub(super) fn reconfigure(&self, settings: &MediaSettings) {
        *self.fetcher.lock() = Arc::new(Fetcher::new(settings, self.budget.clone()));
    }

    /// Has the content of `media` fetched. It stays in the budget, and can be evicted, until [`Self::fill`].
    pub(super) async fn borrow<'a>(&self, scope: Scope<'_>, kind: MediaKind, media: &'a mut Media) -> Loan<'a> {
        let fetched = self.fetch(scope, kind, media).await;
        Loan { kind, media, fetched }
    }

    async fn fetch(&self, scope: Scope<'_>, kind: MediaKind, media: &Media) -> Fetched {
        let source = Source {
            account: scope.header.account.clone(),
            url: media.url.as_deref().unwrap_or_default().to_owned(),
            reference: media.reference.as_deref().unwrap_or_default().to_owned(),
        };
        if self.recent.peek(&source, is_evicted) == Some(true) {
            self.recent.forget(&source);
        }
        let fetcher = self.fetcher.lock().clone();
        let fetch = Box::pin(fetcher.fetch(Asker::new(scope), kind, media.clone()));
        self.recent.get(source, fetch).await.unwrap_or_else(|| Err(MediaError::because(text!("media-fetch-broke"))))
    }

    /// Sets `base64` of each piece of media in one message, or logs why it cannot.
    ///
    /// What a message holds cannot be evicted, so it is all set in the last poll, and the caller must not wait again.
    pub(super) async fn fill(&self, scope: Scope<'_>, mut loans: Vec<Loan<'_>>) {
        // Content that was evicted while the link stalled is always fetched again. Otherwise there is one more try,
        // because a message that is larger than the budget evicts its own pictures.
        let mut has_spare_try = true;
        while loans.iter().any(|loan| is_evicted(&loan.fetched)) {
            let mut contents = loans.iter().flat_map(|loan| &loan.fetched);
            let has_stalled = contents.all(|content| content.finished.elapsed() >= TIME_TO_TAKE);
            if !has_stalled && !std::mem::take(&mut has_spare_try) {
                break;
            }
            let mut fetches = Vec::new();
            for loan in loans.iter_mut().filter(|loan| is_evicted(&loan.fetched)) {
                fetches.push(async move {
                    loan.fetched = self.fetch(scope, loan.kind, loan.media).await;
                });
            }
            join_all(fetches).await;
        }
        for Loan { media, fetched, .. } in loans {
            let no_room = || MediaError::because(text!("media-no-memory"));
            match fetched.and_then(|content| content.base64().ok_or_else(no_room)) {
                Ok(base64) => media.base64 = Some(base64),
                Err(error) => scope.monitor.dropped("media", problem!("media-placeholder", error)),
            }
        }
    }
}
