//! The ids by which Milky bots ask again for media, files and forwards.

use super::ledger::{Ledger, Table, hash};
use crate::{
    Id, Media, MediaKind, Text,
    json::{self, Json},
};
use bytes::Bytes;

/// How a forward's id starts if no upstream knows it.
const OWN_FORWARD_PREFIX: &str = "botferry-";
/// A longer URL or reference is not stored, as an entry's size is limited.
const LONGEST_SOURCE: usize = 900;

/// The sources of media or a file that bots were told of.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Resource {
    /// What to ask the upstream for. `None` for a video or a file, which it cannot be asked for.
    pub kind: Option<MediaKind>,
    /// What the upstream knows it by.
    pub reference: Option<Text>,
    /// Where it could be downloaded when it came.
    pub url: Option<Text>,
}

/// The URL of `media`, unless that is none for the web. NapCat puts paths on its own host there too.
pub(super) fn web_url(media: &Media) -> Option<&Text> {
    media.url.as_ref().filter(|url| url.starts_with("http://") || url.starts_with("https://"))
}

impl Ledger<'_> {
    /// Stores the sources of `media`, and gives its `resource_id` or `file_id`.
    pub(super) fn note_resource(self, kind: Option<MediaKind>, media: &Media) -> Text {
        let url = web_url(media);
        let id = match (&media.reference, url) {
            (Some(reference), _) => reference.clone(),
            (None, Some(url)) => format!("{:x}", hash(url)).into(),
            (None, None) => return Text::new(),
        };
        let fits = |source: &&Text| source.len() <= LONGEST_SOURCE;
        let entry = json::object_text(|entry| {
            entry.optional("kind", kind.map(kind_name));
            entry.optional("reference", media.reference.as_ref().filter(fits)).optional("url", url.filter(fits));
        });
        // A file's notice has no URL, and must not wipe out that of its message.
        if url.is_some() || self.resource(&id).is_none() {
            self.set(Table::Resources, &format!("media {}", hash(&id)), &entry);
        }
        id
    }

    /// What a `resource_id` or `file_id` stands for.
    pub fn resource(self, id: &str) -> Option<Resource> {
        let entry = self.get(Table::Resources, &format!("media {}", hash(id)))?;
        let [kind, reference, url] = Json::parse(&entry).ok()?.fields(["kind", "reference", "url"]);
        let kind = [MediaKind::Image, MediaKind::Voice].into_iter().find(|known| kind_name(*known) == kind.scalar());
        Some(Resource { kind, reference: reference.text(), url: url.text() })
    }

    /// Holds the `answer` to `get_forwarded_messages` for a forward that came with its content, and gives its id.
    pub(super) fn hold_forward(self, upstream_id: Option<&Id>, answer: Bytes) -> String {
        let name = self.store.hold(answer);
        let id = match upstream_id {
            Some(id) => id.as_str().to_owned(),
            None => format!("{OWN_FORWARD_PREFIX}{}", name.as_deref().unwrap_or_default()),
        };
        if let Some(name) = name {
            self.set(Table::Resources, &format!("forward {}", hash(&id)), &name);
        }
        id
    }

    /// The whole answer for a forward that came with its content, until that expires.
    pub(super) fn held_forward(self, id: &str) -> Option<Bytes> {
        self.store.held(&self.get(Table::Resources, &format!("forward {}", hash(id)))?)
    }
}

/// Whether no upstream can know the forward with this id.
pub(super) fn is_own_forward(id: &str) -> bool {
    id.starts_with(OWN_FORWARD_PREFIX)
}

fn kind_name(kind: MediaKind) -> &'static str {
    match kind {
        MediaKind::Image => "image",
        MediaKind::Voice => "voice",
    }
}
