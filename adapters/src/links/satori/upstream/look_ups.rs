//! The actions that only read: people, groups, lists, messages and media.

use super::{
    actions::{Caller, unreadable},
    api::Fault,
    memory::Fact,
};
use crate::port::CallError;
use base64_simd::STANDARD;
use botferry_codecs::{
    Action, ActionResult, Answer, DecodeError, Group, Id, Media, MediaKind, Message, Person, Segment, Text,
    satori::{
        client::{MethodCall, Page, Proxy},
        markup,
    },
};
use botferry_locale::text;
use bytes::Bytes;
use hyper::StatusCode;
use std::{collections::HashSet, time::Duration};

/// How many requests one list may take. A longer list fails, because a part of it would pass for the whole.
const MAX_PAGES: usize = 500;
/// How much longer than a call a download may take.
const DOWNLOAD_PATIENCE: Duration = Duration::from_secs(60);

/// What is left of the limits of one list.
struct Allowance {
    pages: usize,
    bytes: usize,
}

impl Caller<'_> {
    /// Carries out a look-up. Any other action is one that Satori has nothing for.
    pub(super) async fn look_up(&self, action: &Action) -> Result<ActionResult, Fault> {
        let reader = self.reader();
        let mut allowance = Allowance { pages: MAX_PAGES, bytes: self.shared.settings.max_frame_size.bytes() };
        match action {
            Action::GetAccount => Ok(ActionResult::Account(self.own_person())),
            Action::GetStatus | Action::GetVersion => {
                let answer = Answer::about_account(action, &self.account.id, self.login.is_online);
                Ok(answer.and_then(|answer| answer.result().cloned()).ok_or_else(|| CallError::unsupported(action))?)
            }
            Action::GetPerson { group: Some(group), user } | Action::RefreshPerson { group: Some(group), user } => {
                self.ask(action, &MethodCall::get_member(&self.guild(group), user)).await
            }
            Action::GetPerson { user, .. } | Action::RefreshPerson { user, .. } => {
                self.ask(action, &MethodCall::get_user(user)).await
            }
            Action::GetGroup { group } | Action::RefreshGroup { group } | Action::GetGroupDetails { group } => {
                self.get_group(group).await
            }
            Action::ListFriends { .. } => {
                let people =
                    self.list(&MethodCall::list_friends(), &mut allowance, |body| reader.friends(body)).await?;
                Ok(ActionResult::People { people, group: None })
            }
            Action::ListMembers { group, .. } => {
                let call = MethodCall::list_members(&self.guild(group));
                let people = self.list(&call, &mut allowance, |body| reader.members(body)).await?;
                Ok(ActionResult::People { people, group: Some(group.clone()) })
            }
            Action::ListGroups { .. } => self.list_groups(&mut allowance).await.map(ActionResult::Groups),
            Action::GetMessage { id } => self.get_message(id).await,
            Action::GetForward { id } => self.forward_nodes(id).await.map(ActionResult::Nodes),
            Action::GetMedia { kind, reference, in_parts: false } => self.get_media(*kind, reference).await,
            _ => Err(CallError::unsupported(action).into()),
        }
    }

    /// The account, as consumers know it.
    pub(super) fn own_person(&self) -> Person {
        let mut person = self.login.user.clone();
        person.id = self.account.id.clone();
        person
    }

    /// Asks for one thing. If the platform has no such method, what has passed through may tell.
    async fn ask(&self, action: &Action, call: &MethodCall) -> Result<ActionResult, Fault> {
        match self.call(call).await {
            Ok(body) => self.reader().result(action, &body).map_err(unreadable),
            Err(Fault::Status(reply)) if reply.lacks_method() || reply.status == StatusCode::NOT_FOUND => {
                self.recollect(action).ok_or(Fault::Status(reply))
            }
            Err(fault) => Err(fault),
        }
    }

    fn recollect(&self, action: &Action) -> Option<ActionResult> {
        self.shared.seen.lock().answer(&self.account.id, action)?.ok()?.result().cloned()
    }

    /// Asks for the channel, or for the guild where the two are one or the group stands for a guild.
    async fn get_group(&self, group: &Id) -> Result<ActionResult, Fault> {
        let action = Action::GetGroup { group: group.clone() };
        if self.login.has_plain_guilds {
            return self.ask(&action, &MethodCall::get_guild(group)).await;
        }
        match self.ask(&action, &MethodCall::get_channel(group)).await {
            Err(Fault::Status(_)) if self.guild(group) == *group => {
                self.ask(&action, &MethodCall::get_guild(group)).await
            }
            outcome => outcome,
        }
    }

    pub(super) async fn get_message(&self, id: &Id) -> Result<ActionResult, Fault> {
        let message = self.locate(id).await?;
        let call = MethodCall::get_message(&message.channel, &message.id);
        self.ask(&Action::GetMessage { id: message.unique_id }, &call).await
    }

    /// The content of a forward that came with it. Satori has no method to open one that came as a bare id.
    pub(super) async fn forward_nodes(&self, id: &Id) -> Result<Vec<Message>, Fault> {
        let closed = || CallError::Unsupported(text!("satori-call-forward-closed"));
        let carrier = match id.unscoped() {
            Some(_) => id.clone(),
            None => self.shared.memory.get(Fact::Carrier, self.login, id).ok_or_else(closed)?,
        };
        let found = match self.recollect(&Action::GetMessage { id: carrier.clone() }) {
            Some(found) => found,
            None => self.get_message(&carrier).await?,
        };
        let ActionResult::Message { message, .. } = found else { return Err(closed().into()) };
        let nodes = message.segments.into_iter().find_map(|segment| match segment {
            Segment::Forward { id: Some(own_id), nodes } if own_id == *id && !nodes.is_empty() => Some(nodes),
            _ => None,
        });
        Ok(nodes.ok_or_else(closed)?)
    }

    /// The text channels of every guild. A guild stands for itself where it has none that can be listed.
    async fn list_groups(&self, allowance: &mut Allowance) -> Result<Vec<Group>, Fault> {
        let reader = self.reader();
        let guilds = self.list(&MethodCall::list_guilds(), allowance, |body| reader.guilds(body)).await?;
        if self.login.has_plain_guilds {
            return Ok(guilds);
        }
        let mut groups = Vec::new();
        for guild in guilds {
            match self.list(&MethodCall::list_channels(&guild.id), allowance, |body| reader.channels(body)).await {
                Ok(channels) => {
                    for channel in &channels {
                        self.shared.memory.set(Fact::Guild, self.login, &channel.id, &guild.id);
                    }
                    groups.extend(channels);
                }
                Err(Fault::Status(reply)) if reply.lacks_method() || reply.status.is_client_error() => {
                    groups.push(guild)
                }
                Err(fault) => return Err(fault),
            }
        }
        Ok(groups)
    }

    /// Follows `next` to the end of a list, or to a page that has been asked for before.
    async fn list<T>(
        &self,
        first: &MethodCall,
        allowance: &mut Allowance,
        read: impl Fn(&[u8]) -> Result<Page<T>, DecodeError>,
    ) -> Result<Vec<T>, Fault> {
        let too_long = || CallError::Failed(text!("satori-call-list-too-long", limit = MAX_PAGES));
        let mut entries = Vec::new();
        let mut asked = HashSet::new();
        let mut call = first.clone();
        loop {
            allowance.pages = allowance.pages.checked_sub(1).ok_or_else(too_long)?;
            let body = self.call(&call).await?;
            allowance.bytes = allowance.bytes.checked_sub(body.len()).ok_or_else(too_long)?;
            let page = read(&body).map_err(unreadable)?;
            entries.extend(page.entries);
            match page.next {
                Some(next) if asked.insert(next.clone()) => call = first.at_page(&next),
                _ => return Ok(entries),
            }
        }
    }

    /// The content of what the proxy serves. Any other URL is its own answer, as it can be downloaded.
    async fn get_media(&self, kind: MediaKind, reference: &Text) -> Result<ActionResult, Fault> {
        let source = self.proxy.source_of(reference);
        let mut media = Media::from_source(reference);
        if media.reference.is_none() && !Proxy::is_internal(&source) && !self.proxy.serves(&source) {
            return Ok(ActionResult::Media(media));
        }
        let content = self.fetch_media(&source).await?;
        if kind == MediaKind::Voice && matches!(markup::content_type(&content), "audio/silk" | "audio/amr") {
            return Err(CallError::Unsupported(text!("satori-call-voice-format")).into());
        }
        media.url = Some([&*self.proxy.base, &Proxy::escape(&source)].concat().into());
        media.size = Some(content.len() as u64);
        media.base64 = Some(STANDARD.encode_to_string(content).into());
        Ok(ActionResult::Media(media))
    }

    /// Fetches `source` through the server's proxy.
    pub(super) async fn fetch_media(&self, source: &str) -> Result<Bytes, Fault> {
        if !self.proxy.serves(source) {
            return Err(CallError::Invalid(text!("satori-call-not-media")).into());
        }
        let reply = self.request(&format!("proxy/{}", Proxy::escape(source)), None, DOWNLOAD_PATIENCE).await?;
        if reply.status.is_success() { Ok(reply.body) } else { Err(Fault::Status(reply)) }
    }
}
