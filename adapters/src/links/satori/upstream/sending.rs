//! Sends a message: its quotes, forwards and media are put into terms that the server understands.

use super::{
    actions::{Caller, unreadable},
    api::Fault,
};
use crate::port::{CallError, unix_millis};
use base64_simd::STANDARD;
use botferry_codecs::{
    Action, ActionResult, Chat, Header, Id, Kind, Media, Message, Segment, Text, onebot11,
    satori::client::{MethodCall, Proxy},
    visit_segments,
};
use botferry_locale::text;
use std::collections::HashMap;

/// How many `internal:` sources, and how many messages of other chats, are fetched for one send.
const MAX_FETCHES: usize = 100;

impl Caller<'_> {
    /// Sends a file as a message of its own.
    pub(super) async fn upload(&self, action: &Action, chat: &Chat, file: &Media) -> Result<ActionResult, Fault> {
        self.send(action, chat, None, vec![Segment::File(file.clone())]).await
    }

    pub(super) async fn send(
        &self,
        action: &Action,
        chat: &Chat,
        via_group: Option<&Id>,
        mut segments: Vec<Segment>,
    ) -> Result<ActionResult, Fault> {
        // Its description would be all that the chat sees.
        if segments == [Segment::Poke] {
            return Err(CallError::Unsupported(text!("call-no-such-action", name = "poke")).into());
        }
        self.fill_forwards(chat, &mut segments).await.map_err(Fault::before_action)?;
        use_platform_message_ids(chat, &mut segments);
        self.restore_sources(&mut segments).await?;
        let channel = self.channel(chat, via_group).await?;
        let referrer = self.shared.memory.referrer(self.login, &channel);
        let call = MethodCall::create_message(&channel, &segments, referrer.as_deref())
            .ok_or_else(|| CallError::Invalid(text!("satori-call-empty-message")))?;

        let body = self.call_within(&call, onebot11::patience(action, call.params.len())).await?;
        let result = self.reader().result(action, &body).map_err(unreadable)?;
        if let ActionResult::Sent { ids, .. } = &result {
            self.shared.memory.note_parts(self.login, ids);
            if let Some(first) = ids.first() {
                self.note_sent(chat, first.on_platform(), segments);
            }
        }
        Ok(result)
    }

    /// Keeps our own message for a server that cannot be asked for it, since that is what people quote to a bot.
    fn note_sent(&self, chat: &Chat, id: Id, segments: Vec<Segment>) {
        let mut header = Header::default();
        header.account = self.account.id.clone();
        header.kind = Kind::MessageSent;
        header.chat = Some(chat.clone());
        header.sender = Some(self.account.id.clone());
        header.message_id = Some(id.clone());
        header.ids_per_chat = true;
        header.time = (unix_millis() / 1000) as i64;
        self.shared.seen.lock().note(&header, Message::new(Some(id), self.own_person(), segments));
    }

    /// Puts content in the place of what the server could not find by its id: a forward that we have named, and a
    /// message of another chat.
    async fn fill_forwards(&self, chat: &Chat, segments: &mut [Segment]) -> Result<(), Fault> {
        let mut fetches = 0;
        for segment in segments {
            let Segment::Forward { id, nodes } = segment else { continue };
            if let Some(id) = id.take_if(|id| id.unscoped().is_some())
                && nodes.is_empty()
            {
                *nodes = self.forward_nodes(&id).await?;
            }
            for node in nodes.iter_mut().filter(|node| node.segments.is_empty()) {
                let Some(id) = node.id.as_ref().filter(|id| !is_usable_in(chat, id)) else { continue };
                fetches += 1;
                if fetches > MAX_FETCHES {
                    return Err(CallError::Invalid(text!("satori-call-too-many-fetches", limit = MAX_FETCHES)).into());
                }
                if let ActionResult::Message { message, .. } = self.get_message(id).await? {
                    *node = *message;
                }
            }
        }
        Ok(())
    }

    /// Turns the proxy's URLs back into their sources, and `internal:` sources into content: satori-python's Milky
    /// adapter passes those on unresolved.
    async fn restore_sources(&self, segments: &mut [Segment]) -> Result<(), Fault> {
        let mut contents = HashMap::<Text, Option<Text>>::new();
        visit_segments(segments, &mut |segment| {
            if let Some(media) = segment.media_mut().filter(|media| media.base64.is_none())
                && let Some(address) = media.url.as_ref().or(media.reference.as_ref())
            {
                let source = Text::from(self.proxy.source_of(address));
                // Only what the proxy serves can have come from one of its URLs.
                if Proxy::is_internal(&source) || self.proxy.serves(&source) {
                    media.url = None;
                    media.reference = Some(source.clone());
                }
                if Proxy::is_internal(&source) {
                    contents.insert(source, None);
                }
            }
        });
        if contents.len() > MAX_FETCHES {
            return Err(CallError::Invalid(text!("satori-call-too-many-fetches", limit = MAX_FETCHES)).into());
        }
        let mut room = self.shared.settings.max_frame_size.bytes();
        for (source, content) in &mut contents {
            match self.fetch_media(source).await {
                Ok(bytes) if bytes.len() <= room => {
                    room -= bytes.len();
                    *content = Some(STANDARD.encode_to_string(bytes).into());
                }
                Err(refusal @ Fault::Call(CallError::Invalid(_))) => return Err(refusal),
                // The server may still be able to open it.
                _ => {}
            }
        }
        visit_segments(segments, &mut |segment| {
            if let Some(media) = segment.media_mut()
                && let Some(Some(content)) = media.reference.as_ref().and_then(|source| contents.get(source))
            {
                media.base64 = Some(content.clone());
            }
        });
        Ok(())
    }
}

/// Whether the server would find the message that `id` names in `chat`. The id of another chat's message could name a
/// different one here, and an alias that is left stands for nothing.
fn is_usable_in(chat: &Chat, id: &Id) -> bool {
    id.unscoped().map_or(!id.may_be_alias(), |(own_chat, _)| own_chat == *chat)
}

/// Drops the references that the server would misread, as a lost quote need not cost the message, and unscopes the rest.
fn use_platform_message_ids(chat: &Chat, segments: &mut Vec<Segment>) {
    segments.retain(|segment| !matches!(segment, Segment::Quote { id, .. } if !is_usable_in(chat, id)));
    for segment in segments {
        match segment {
            Segment::Quote { id, .. } => *id = id.on_platform(),
            Segment::Forward { nodes, .. } => {
                for node in nodes {
                    node.id = node.id.take().filter(|id| is_usable_in(chat, id)).map(|id| id.on_platform());
                    use_platform_message_ids(chat, &mut node.segments);
                }
            }
            _ => {}
        }
    }
}
