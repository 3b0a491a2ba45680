//! Completes an event for a consumer that cannot look things up itself: names, quotes, forwards and media.

mod asker;
mod budget;
mod cache;
mod directory;
mod download;
mod guard;
mod library;
mod media;

pub use guard::is_public_url;
pub use media::MediaSettings;

pub(crate) use crate::port::Scope;

use crate::port::Resolve;
use asker::Asker;
use botferry_codecs::{
    Action, Body, Chat, Header, Id, MAX_FORWARD_DEPTH, Media, MediaKind, Message, Notice, NoticeKind, Person, Segment,
    Text,
};
use directory::Directory;
use futures_util::future::{BoxFuture, join, join_all, join3};
use library::{Library, Loan};

/// What one message may cost. The rest of it gets ids and placeholders.
const MAX_MEDIA: usize = 20;
const MAX_NAMES: usize = 50;
const MAX_FORWARD_LOOK_UPS: usize = 10;

/// The gateway's [`Resolve`], with its caches.
pub struct Resolver {
    directory: Directory,
    library: Library,
}

impl Resolver {
    /// A resolver that knows nothing yet.
    pub fn new(settings: &MediaSettings) -> Self {
        Self { directory: Directory::new(), library: Library::new(settings) }
    }

    /// Takes new settings. Downloads under way finish with the old settings.
    pub fn reconfigure(&self, settings: &MediaSettings) {
        self.library.reconfigure(settings);
    }

    async fn complete_body(&self, scope: Scope<'_>, body: &mut Body, forward_images: usize) -> Option<Text> {
        let named = matches!(body, Body::Message(Message { group_name: Some(_), .. }));
        let group_name = async { self.directory.group_name(scope, group(scope.header).filter(|_| !named)?).await };
        let may_name_account = match &*body {
            Body::Message(message) => message.segments.iter().any(|segment| matches!(segment, Segment::Forward { .. })),
            _ => true,
        };
        let account_name = async {
            if may_name_account {
                self.directory.account_name(scope).await;
            }
        };
        let content = async move {
            match body {
                Body::Message(message) => return self.complete_message(scope, message, forward_images).await,
                Body::Notice(notice) => self.complete_notice(scope, notice).await,
                _ => {}
            }
            Vec::new()
        };
        let ((), group_name, loans) = join3(account_name, group_name, content).await;
        self.library.fill(scope, loans).await;
        group_name
    }

    async fn complete_notice(&self, scope: Scope<'_>, notice: &mut Notice) {
        if let (NoticeKind::Reaction { .. }, Some(id)) = (&notice.kind, &scope.header.message_id) {
            notice.message = self.directory.message(scope, id).await.map(Box::new);
        }
        let author = notice.message.as_mut().map(|message| &mut message.sender);
        let people = [notice.actor.as_mut(), notice.subject.as_mut(), author].into_iter().flatten();
        // A notice calls the account "you", whatever its name.
        let others = people.filter(|person| person.id != scope.header.account);
        join_all(others.map(|person| self.name(scope, person))).await;
    }

    async fn name(&self, scope: Scope<'_>, person: &mut Person) {
        if person.known_name().is_none()
            && !person.id.as_str().is_empty()
            && let Some(found) = self.directory.person(scope, &person.id).await
        {
            person.nickname = found.nickname;
            person.card = found.card;
        }
    }

    /// Looks up all that `message` lacks. Its media is fetched, and not yet filled in.
    async fn complete_message<'a>(
        &self,
        scope: Scope<'_>,
        message: &'a mut Message,
        forward_images: usize,
    ) -> Vec<Loan<'a>> {
        if lacks_private_name(scope.header, &message.sender) {
            self.name(scope, &mut message.sender).await;
        }
        for segment in &mut message.segments {
            if let Segment::Quote { id, message: quoted } = segment {
                if quoted.is_none() {
                    *quoted = self.directory.message(scope, id).await.map(Box::new);
                }
                // LLOneBot's Milky quotes come with their content, and without their author's name.
                if let Some(quoted) = quoted {
                    self.name(scope, &mut quoted.sender).await;
                }
                break;
            }
        }
        open_forwards(scope, &mut message.segments, 0, &mut { MAX_FORWARD_LOOK_UPS }).await;

        let mut gaps = Gaps::default();
        gaps.collect(&mut message.segments, forward_images);
        let names = gaps.names.into_iter().take(MAX_NAMES).map(async |(user, name)| {
            *name = self.directory.person(scope, user).await.and_then(|person| person.known_name().cloned());
        });
        let media = gaps.media.into_iter().chain(gaps.quoted_pictures).take(MAX_MEDIA);
        let media: Vec<_> = media.map(|(kind, media)| self.library.borrow(scope, kind, media)).collect();
        let names = join_all(names);
        let (_, loans) = join(names, join_all(media)).await;
        loans
    }
}

impl Resolve for Resolver {
    fn note_notice(&self, header: &Header, notice: &Notice) {
        if let (NoticeKind::Recall, Some(author)) = (&notice.kind, &notice.subject) {
            self.directory.note_recall(header, &author.id);
        }
    }

    fn note_sent(&self, account: &Id, chat: &Chat, message: &Id) {
        self.directory.note_sent(account, chat, message);
    }

    fn known_account_name(&self, account: &Id) -> Option<Text> {
        self.directory.known_account_name(account)
    }

    fn complete_now(&self, header: &Header, body: &mut Body) -> bool {
        let Body::Message(message) = body else { return false };
        self.directory.learn(header, message);
        message.use_known_names();
        if let (None, Some(group)) = (&message.group_name, group(header)) {
            let Some(known) = self.directory.known_group_name(group) else { return false };
            message.group_name = known;
        }
        if lacks_private_name(header, &message.sender) {
            return false;
        }
        message.segments.iter().all(|segment| match segment {
            Segment::Mention { name: None, .. } | Segment::Quote { .. } | Segment::Forward { .. } => false,
            Segment::Image(media) | Segment::Sticker(media) | Segment::Voice(media) => media.base64.is_some(),
            _ => true,
        })
    }

    fn quoted<'a>(&'a self, scope: Scope<'a>, id: &'a Id) -> BoxFuture<'a, Option<Message>> {
        Box::pin(self.directory.message(scope, id))
    }

    fn known_robot(&self, header: &Header) -> Option<bool> {
        group(header).and(header.sender.as_ref()).map_or(Some(false), |user| self.directory.known_robot(user))
    }

    fn is_robot<'a>(&'a self, scope: Scope<'a>) -> BoxFuture<'a, bool> {
        Box::pin(async move {
            let (Some(group), Some(user)) = (group(scope.header), &scope.header.sender) else { return false };
            self.directory.is_robot(scope, group, user).await
        })
    }

    fn complete<'a>(
        &'a self,
        scope: Scope<'a>,
        body: &'a mut Body,
        forward_images: usize,
    ) -> BoxFuture<'a, Option<Text>> {
        Box::pin(self.complete_body(scope, body, forward_images))
    }
}

fn group(header: &Header) -> Option<&Id> {
    header.chat.as_ref()?.group()
}

/// Whether a private message lacks its sender's name. NapCat does not name the sender of a temporary chat.
fn lacks_private_name(header: &Header, sender: &Person) -> bool {
    group(header).is_none() && sender.known_name().is_none()
}

/// Looks up the content of forwards that have only an id, at most `budget` times.
fn open_forwards<'a>(
    scope: Scope<'a>,
    segments: &'a mut [Segment],
    depth: u32,
    budget: &'a mut usize,
) -> BoxFuture<'a, ()> {
    Box::pin(async move {
        for segment in segments {
            let Segment::Forward { id, nodes } = segment else { continue };
            let may_look_up = nodes.is_empty() && depth < MAX_FORWARD_DEPTH && *budget > 0;
            if may_look_up && let Some(id) = id {
                *budget -= 1;
                let answer = Asker::new(scope).ask(Action::GetForward { id: id.clone() }).await;
                *nodes = answer.and_then(|answer| answer.nodes()).unwrap_or_default();
                // After one failure the rest would only add their timeouts.
                if nodes.is_empty() {
                    *budget = 0;
                }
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
    /// These come after the message's own media, where there are too many.
    quoted_pictures: Vec<(MediaKind, &'a mut Media)>,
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
                    self.quoted_pictures.extend(inside.media.into_iter().filter(|(kind, _)| *kind == MediaKind::Image));
                }
                Segment::Forward { nodes, .. } => {
                    let mut inside = Self::default();
                    for node in nodes {
                        inside.collect(&mut node.segments, usize::MAX);
                    }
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
