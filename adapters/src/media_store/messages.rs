//! Swaps the inline content of a message for the store's URLs, and back.

use super::MediaStore;
use botferry_codecs::{Action, Media, Segment, visit_segments};
use botferry_locale::{Problem, Text, problem, text};

impl MediaStore {
    /// Gives each piece of media that has only its content a URL at `origin` instead. Where that fails, the content
    /// stays and the rest goes on.
    pub(crate) fn lend(&self, segments: &mut [Segment], origin: &str) -> Result<(), Problem> {
        let mut outcome = Ok(());
        visit_segments(segments, &mut |segment| {
            if let Some(Err(problem)) = segment.media_mut().map(|media| self.lend_media(media, origin)) {
                outcome = Err(problem);
            }
        });
        outcome
    }

    /// [`Self::lend`] for one piece of media.
    pub(crate) fn lend_media(&self, media: &mut Media, origin: &str) -> Result<(), Problem> {
        let Some(base64) = media.base64.as_ref().filter(|_| media.url.is_none()) else { return Ok(()) };
        let content =
            base64_simd::forgiving_decode_to_vec(base64.as_bytes()).map_err(|_| problem!("media-store-not-base64"))?;
        media.size = Some(content.len() as u64);
        media.url = Some(Self::url(origin, &self.put(content.into(), None)?).into());
        media.base64 = None;
        Ok(())
    }

    /// Puts the content in the place of each of the store's URLs in `action`.
    ///
    /// A URL at `origin` whose file has expired fails the action here, where the reason is known.
    pub(crate) fn reclaim(&self, action: &mut Action, origin: &str) -> Result<(), Text> {
        let mut changed = action.meaning().clone();
        let mut outcome = Ok(false);
        let mut reclaim = |media: &mut Media| {
            if let Ok(has_changed) = outcome {
                outcome = self.reclaim_media(media, origin).map(|is_ours| is_ours || has_changed);
            }
        };
        match &mut changed {
            Action::Send { segments, .. } => visit_segments(segments, &mut |segment| {
                if let Some(media) = segment.media_mut() {
                    reclaim(media);
                }
            }),
            Action::Upload { file, .. } => reclaim(file),
            _ => {}
        }
        if outcome? {
            *action = changed;
        }
        Ok(())
    }

    /// Gives whether the media was one of the store's.
    fn reclaim_media(&self, media: &mut Media, origin: &str) -> Result<bool, Text> {
        let Some(url) = media.url.as_ref().or(media.reference.as_ref()) else { return Ok(false) };
        let Some(stored) = self.find(url) else {
            let has_expired = url.starts_with(&Self::url(origin, ""));
            return if has_expired { Err(text!("media-store-expired")) } else { Ok(false) };
        };
        media.base64 = Some(base64_simd::STANDARD.encode_to_string(&stored.content).into());
        media.url = None;
        media.reference = None;
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use botferry_codecs::Chat;

    const ORIGIN: &str = "http://127.0.0.1:3000";

    fn send(source: &str) -> Action {
        let segments = vec![Segment::Image(Media::from_source(&source.into()))];
        Action::Send { chat: Chat::Group(1.into()), via_group: None, segments }
    }

    #[test]
    fn content_that_was_lent_comes_back_when_its_url_is_sent() {
        let store = MediaStore::default();
        let mut segments = [Segment::Image(Media::from_source(&"base64://R0lGODlh".into()))];
        store.lend(&mut segments, ORIGIN).unwrap();
        let url = segments[0].media().unwrap().url.clone().unwrap();
        assert_eq!(store.find(&url).unwrap().content_type, "image/gif");

        let mut action = send(&url);
        store.reclaim(&mut action, ORIGIN).unwrap();
        assert_eq!(action, send("base64://R0lGODlh"));
    }

    #[test]
    fn an_expired_url_of_ours_fails_and_a_foreign_one_of_the_same_shape_passes() {
        let store = MediaStore::default();
        let name = "0".repeat(32);
        assert!(store.reclaim(&mut send(&MediaStore::url(ORIGIN, &name)), ORIGIN).is_err());

        let foreign = MediaStore::url("https://example.com", &name);
        let mut action = send(&foreign);
        store.reclaim(&mut action, ORIGIN).unwrap();
        assert_eq!(action, send(&foreign));
    }
}
