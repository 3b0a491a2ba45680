//! Completes an event for a consumer that cannot look things up itself: names, quotes, forwards and media.

mod cache;
mod directory;
mod download;
mod guard;
mod media;

pub use guard::is_public_url;
pub use media::MediaSettings;

use crate::{monitor::Monitor, port::Egress};
use botferry_codecs::{Action, Body, Header, Id, MAX_FORWARD_DEPTH, Media, MediaKind, Message, Person, Segment, Text};
use directory::Directory;
use futures_util::future::{BoxFuture, join, join_all};
use media::Fetcher;
use parking_lot::Mutex;
use std::sync::Arc;

/// What one message may cost. The rest of it gets ids and placeholders.
const MAX_MEDIA: usize = 20;
const MAX_NAMES: usize = 50;
const MAX_FORWARD_LOOK_UPS: usize = 10;

/// The event being completed, and the link it is for.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub(crate) egress: &'a dyn Egress,
    pub(crate) monitor: &'a Monitor,
    pub(crate) header: &'a Header,
}

/// Shared by all links, so that two consumers of one event cause one look-up.
pub struct Resolver {
    directory: Directory,
    fetcher: Mutex<Arc<Fetcher>>,
}

impl Resolver {
    pub fn new(settings: &MediaSettings) -> Self {
        Self { directory: Directory::new(), fetcher: Mutex::new(Arc::new(Fetcher::new(settings))) }
    }

    /// Downloads under way finish with the old settings.
    pub fn reconfigure(&self, settings: &MediaSettings) {
        *self.fetcher.lock() = Arc::new(Fetcher::new(settings));
    }

    /// Fills in what is known already. True if nothing is left for [`Self::complete`].
    pub(crate) fn complete_now(&self, header: &Header, body: &mut Body) -> bool {
        let Body::Message(message) = body else { return false };
        self.directory.learn(header, message);
        message.use_known_names();
        if let (None, Some(group)) = (&message.group_name, group(header)) {
            let Some(known) = self.directory.known_group_name(group) else { return false };
            message.group_name = known;
        }
        message.segments.iter().all(|segment| match segment {
            Segment::Mention { name: None, .. } | Segment::Quote { .. } | Segment::Forward { .. } => false,
            Segment::Image(media) | Segment::Sticker(media) | Segment::Voice(media) => media.base64.is_some(),
            _ => true,
        })
    }

    /// Whether the sender is one of the platform's official bots, if that needs no look-up.
    pub(crate) fn known_robot(&self, header: &Header) -> Option<bool> {
        group(header).and(header.sender.as_ref()).map_or(Some(false), |user| self.directory.known_robot(user))
    }

    pub(crate) async fn is_robot(&self, scope: Scope<'_>) -> bool {
        let (Some(group), Some(user)) = (group(scope.header), &scope.header.sender) else { return false };
        self.directory.is_robot(scope, group, user).await
    }

    /// Looks up what `body` lacks, and gives the group's name. A forward with more than `forward_images` pictures
    /// keeps placeholders for them all.
    pub(crate) async fn complete(&self, scope: Scope<'_>, body: &mut Body, forward_images: usize) -> Option<Text> {
        let named = matches!(body, Body::Message(Message { group_name: Some(_), .. }));
        let group_name = async { self.directory.group_name(scope, group(scope.header).filter(|_| !named)?).await };
        let content = async {
            match body {
                Body::Message(message) => self.complete_message(scope, message, forward_images).await,
                Body::Notice(notice) => {
                    let people = [&mut notice.actor, &mut notice.subject].into_iter().flatten();
                    join_all(people.map(|person| self.name(scope, person))).await;
                }
                _ => {}
            }
        };
        join(group_name, content).await.0
    }

    async fn name(&self, scope: Scope<'_>, person: &mut Person) {
        if person.known_name().is_none()
            && let Some(found) = self.directory.person(scope, &person.id).await
        {
            (person.nickname, person.card) = (found.nickname, found.card);
        }
    }

    async fn complete_message(&self, scope: Scope<'_>, message: &mut Message, forward_images: usize) {
        for segment in &mut message.segments {
            if let Segment::Quote { id, message: quoted @ None } = segment {
                *quoted = self.directory.message(scope, id).await.map(Box::new);
                break;
            }
        }
        open_forwards(scope, &mut message.segments, 0, &mut { MAX_FORWARD_LOOK_UPS }).await;

        let mut gaps = Gaps::default();
        gaps.collect(&mut message.segments, forward_images);
        let fetcher = self.fetcher.lock().clone();
        let deadline = fetcher.deadline();
        let names = gaps.names.into_iter().take(MAX_NAMES).map(async |(user, name)| {
            *name = self.directory.person(scope, user).await.and_then(|person| person.known_name().cloned());
        });
        let media = gaps.media.into_iter().take(MAX_MEDIA);
        let media: Vec<_> = media.map(|(kind, media)| fetcher.fill(scope, kind, media, deadline)).collect();
        let names = join_all(names);
        join(names, join_all(media)).await;
    }
}

fn group(header: &Header) -> Option<&Id> {
    header.chat.as_ref()?.group()
}

fn open_forwards<'a>(
    scope: Scope<'a>,
    segments: &'a mut [Segment],
    depth: u32,
    budget: &'a mut usize,
) -> BoxFuture<'a, ()> {
    Box::pin(async move {
        for segment in segments {
            let Segment::Forward { id, nodes } = segment else { continue };
            if let (Some(id), true, 1..) = (id, nodes.is_empty() && depth < MAX_FORWARD_DEPTH, *budget) {
                *budget -= 1;
                let answer = scope.ask(Action::GetForward { id: id.clone() }).await;
                *nodes = answer.and_then(|answer| answer.nodes()).unwrap_or_default();
                // After one failure the rest would only add their timeouts.
                *budget *= usize::from(!nodes.is_empty());
            }
            for node in nodes {
                open_forwards(scope, &mut node.segments, depth + 1, budget).await;
            }
        }
    })
}

/// The places in a message that wait for a name or for content.
#[derive(Default)]
struct Gaps<'a> {
    names: Vec<(&'a Id, &'a mut Option<Text>)>,
    media: Vec<(MediaKind, &'a mut Media)>,
}

impl<'a> Gaps<'a> {
    fn collect(&mut self, segments: &'a mut [Segment], forward_images: usize) {
        for segment in segments {
            match segment {
                Segment::Mention { user, name: name @ None } => self.names.push((user, name)),
                Segment::Image(media) | Segment::Sticker(media) if media.base64.is_none() => {
                    self.media.push((MediaKind::Image, media))
                }
                Segment::Voice(media) if media.base64.is_none() => self.media.push((MediaKind::Voice, media)),
                Segment::Quote { message: Some(quoted), .. } => {
                    let mut inside = Self::default();
                    inside.collect(&mut quoted.segments, 0);
                    self.names.append(&mut inside.names);
                }
                Segment::Forward { nodes, .. } => {
                    let mut inside = Self::default();
                    nodes.iter_mut().for_each(|node| inside.collect(&mut node.segments, usize::MAX));
                    inside.media.retain(|(kind, _)| *kind == MediaKind::Image);
                    if inside.media.len() <= forward_images {
                        self.media.append(&mut inside.media);
                    }
                }
                _ => {}
            }
        }
    }
}
