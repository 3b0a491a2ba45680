//! What Milky calls need and the model's ids do not say, kept across restarts.

use crate::{IdBook, id_book::Notes};
use botferry_codecs::{Body, Chat, Event, Id, NoticeKind, Segment, milky::client};
use std::{io, sync::Arc};

const REMEMBERED_STRANGERS: usize = 10_000;
const REMEMBERED_FILES: usize = 10_000;
const TEMPORARY: &str = "temp";

pub(super) struct Memory {
    /// The scene of each private chat that has ever been a temporary one.
    scenes: Arc<Notes>,
    /// By file id: the file's hash, [scoped](Id::scoped_to) to its chat.
    files: Arc<Notes>,
}

/// What the download of a received file needs.
pub(super) struct FileOrigin {
    pub(super) chat: Chat,
    /// Empty if it is not known.
    pub(super) hash: Id,
}

fn key(account: &Id, name: &str) -> String {
    format!("{}/{name}", account.as_str())
}

impl Memory {
    /// Reads the notes, and has `ids` read its own files.
    pub(super) async fn open(ids: &Arc<IdBook>) -> Self {
        ids.load().await;
        Self {
            scenes: ids.notes("milky-scenes", REMEMBERED_STRANGERS).await,
            files: ids.notes("milky-files", REMEMBERED_FILES).await,
        }
    }

    /// Notes the scene of a private message, and where the files of any event are.
    pub(super) fn note(&self, event: &Event, body: &Body) -> io::Result<()> {
        let account = &event.header().account;
        let Some(chat) = &event.header().chat else { return Ok(()) };
        if let (Chat::Private(user), Body::Message(_)) = (chat, body) {
            let is_stranger = client::is_temporary_chat(event);
            if is_stranger != self.is_stranger(account, user) {
                self.scenes.set(&key(account, user.as_str()), if is_stranger { TEMPORARY } else { "friend" })?;
            }
        }
        if !has_file(body) {
            return Ok(());
        }
        for file in client::received_files(event) {
            // A file comes as a segment and as an event, in either order, and only one of them may have the hash.
            if file.hash.is_some() || self.file(account, &file.id).is_none() {
                let origin = Id::from(file.hash.as_deref().unwrap_or("")).scoped_to(chat);
                self.files.set(&key(account, &file.id), origin.as_str())?;
            }
        }
        Ok(())
    }

    /// Whether the last message in the chat with `user` was in a temporary chat.
    pub(super) fn is_stranger(&self, account: &Id, user: &Id) -> bool {
        self.scenes.get(&key(account, user.as_str())).is_some_and(|scene| scene == TEMPORARY)
    }

    /// Where the file with this id was received.
    pub(super) fn file(&self, account: &Id, file_id: &str) -> Option<FileOrigin> {
        let (chat, hash) = Id::from(&*self.files.get(&key(account, file_id))?).unscoped()?;
        Some(FileOrigin { chat, hash })
    }
}

fn has_file(body: &Body) -> bool {
    match body {
        Body::Message(message) => message.segments.iter().any(|segment| matches!(segment, Segment::File(_))),
        Body::Notice(notice) => matches!(notice.kind, NoticeKind::Upload(_)),
        _ => false,
    }
}
