//! Which messages are the accounts' own, so that `trigger.reply` can tell a quote of one.

mod file;

use botferry_codecs::{Header, Id, Kind};
use file::Writer;
use parking_lot::Mutex;
use std::{
    borrow::Cow,
    collections::VecDeque,
    path::{Path, PathBuf},
};

/// How many messages are remembered, of all accounts together.
const REMEMBERED: usize = 32_768;

/// A hash of an account and the id of one of its messages. It is stored, so it must be the same in every version.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key(u64);

impl Key {
    /// FNV-1a over both aliases, so that an id matches in either spelling. No text holds the byte between them.
    fn of(account: &Id, message: &Id) -> Self {
        let account = spelt_as_alias(account);
        let message = spelt_as_alias(message);
        let bytes = account.as_str().bytes().chain([0xff]).chain(message.as_str().bytes());
        Self(bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)))
    }
}

/// An id with the text of this one's alias. A short number is its own, and need not be parsed and printed again.
fn spelt_as_alias(id: &Id) -> Cow<'_, Id> {
    let is_own_alias = id.is_number() && id.as_str().len() < 16 && id.as_str() != "-0";
    if is_own_alias { Cow::Borrowed(id) } else { Cow::Owned(id.alias()) }
}

/// The latest [`REMEMBERED`] keys.
#[derive(Clone, Default)]
struct Latest {
    keys: foldhash::HashSet<Key>,
    oldest_first: VecDeque<Key>,
}

impl Latest {
    /// Adds a key, and tells whether it is new.
    fn add(&mut self, key: Key) -> bool {
        if !self.keys.insert(key) {
            return false;
        }
        if self.oldest_first.len() == REMEMBERED
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.keys.remove(&oldest);
        }
        self.oldest_first.push_back(key);
        true
    }
}

#[derive(Default)]
struct State {
    latest: Latest,
    /// Whether some downstream has had `trigger.reply`. Nothing is stored until then.
    is_wanted: bool,
    /// The data directory, once what it holds has been read.
    directory: Option<PathBuf>,
    writer: Option<Writer>,
}

impl State {
    fn start_writer_if_ready(&mut self) {
        if self.is_wanted
            && self.writer.is_none()
            && let Some(directory) = &self.directory
        {
            self.writer = Writer::start(directory, self.latest.clone());
        }
    }
}

/// The messages that the accounts have sent lately. They are noted even while no downstream has `trigger.reply`, since a
/// reload may bring one.
#[derive(Default)]
pub(in crate::pipeline) struct OwnMessages(Mutex<State>);

impl OwnMessages {
    /// Notes an event, if it is a message from the account itself.
    #[inline]
    pub(in crate::pipeline) fn note_event(&self, header: &Header) {
        let is_own = header.kind == Kind::MessageSent
            || (header.kind == Kind::Message && header.sender.as_ref() == Some(&header.account));
        if is_own && let Some(id) = header.message_id.as_ref().filter(|id| id.as_str() != "0") {
            self.note(&header.account, &header.unique_id(id));
        }
    }

    /// Notes a message that the account has sent.
    pub(in crate::pipeline) fn note(&self, account: &Id, message: &Id) {
        let key = Key::of(account, message);
        let mut state = self.0.lock();
        if state.latest.add(key)
            && let Some(writer) = &state.writer
        {
            writer.append(key);
        }
    }

    /// Whether the account sent the message with this [unique id](Header::unique_id).
    pub(in crate::pipeline) fn contains(&self, account: &Id, message: &Id) -> bool {
        self.0.lock().latest.keys.contains(&Key::of(account, message))
    }

    /// Takes up what an earlier run stored in the data directory. Blocks.
    pub(in crate::pipeline) fn load(&self, directory: &Path) {
        let stored = file::read(directory);
        let mut state = self.0.lock();
        for key in stored {
            state.latest.add(key);
        }
        state.directory = Some(directory.to_owned());
        state.start_writer_if_ready();
    }

    /// Stores what is known, and from now on each new message, unless that is being done already. It does not block.
    pub(in crate::pipeline) fn keep(&self) {
        let mut state = self.0.lock();
        state.is_wanted = true;
        state.start_writer_if_ready();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_matches_in_either_spelling_and_only_for_its_account() {
        let own = OwnMessages::default();
        own.note(&1.into(), &(-23).into());
        own.note(&1.into(), &"abc".into());
        assert!(own.contains(&"1".into(), &"-23".into()));
        assert!(own.contains(&1.into(), &Id::from("abc").alias()));
        assert!(!own.contains(&2.into(), &"-23".into()));
    }

    #[test]
    fn an_id_that_counts_by_chat_matches_only_in_its_chat() {
        let group = |id: i64| botferry_codecs::Chat::Group(id.into());
        let mut header = Header::default();
        header.account = 1.into();
        header.kind = Kind::MessageSent;
        header.chat = Some(group(5));
        header.message_id = Some(7.into());
        header.ids_per_chat = true;
        let own = OwnMessages::default();
        own.note_event(&header);
        assert!(own.contains(&1.into(), &Id::from(7).scoped_to(&group(5))));
        assert!(!own.contains(&1.into(), &Id::from(7).scoped_to(&group(6))));
    }

    #[test]
    fn the_oldest_message_is_forgotten_first() {
        let own = OwnMessages::default();
        for id in 0..=REMEMBERED as i64 {
            own.note(&1.into(), &id.into());
        }
        assert!(!own.contains(&1.into(), &0.into()));
        assert!(own.contains(&1.into(), &1.into()));
    }

    #[test]
    fn messages_from_before_and_after_storing_began_are_read_back() {
        let directory = tempfile::tempdir().unwrap();
        let own = OwnMessages::default();
        own.note(&1.into(), &2.into());
        own.load(directory.path());
        own.keep();
        own.note(&1.into(), &3.into());
        drop(own);
        let own = OwnMessages::default();
        own.load(directory.path());
        assert_eq!([2, 3, 4].map(|id| own.contains(&1.into(), &id.into())), [true, true, false]);
    }
}
