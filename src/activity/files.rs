//! The folder `stats` in the data directory: one JSON file for each hour, named by its start in Unix seconds, and
//! `chats.json` for the known chats. Each is replaced whole, and a damaged one costs only what it held.

use super::{
    KnownChat,
    counts::{Counts, DownstreamCounts, Place, Row},
    history::{History, merged},
};
use botferry_adapters::{monitor::log_warning, private_files};
use botferry_codecs::{Chat, Id};
use botferry_locale::{io_error, problem};
use foldhash::HashSet;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::{
    collections::BTreeMap,
    fs,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    sync::Arc,
};

const FOLDER: &str = "stats";
const CHATS_FILE: &str = "chats.json";

/// The file of one hour.
#[derive(Serialize, Deserialize)]
struct StoredHour {
    /// The names of the targets in `rows`.
    downstreams: BTreeMap<u32, String>,
    rows: Vec<StoredRow>,
}

#[derive(Serialize, Deserialize)]
struct StoredRow {
    account: Option<String>,
    chat: Option<StoredChat>,
    received: u32,
    /// For each downstream: its target, and the counts `passed`, `sent` and `failed`.
    downstreams: Vec<[u32; 4]>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredChat {
    Group(String),
    Private(String),
}

/// One item of [`CHATS_FILE`].
#[derive(Serialize, Deserialize)]
struct StoredKnownChat {
    account: String,
    chat: StoredChat,
    name: Option<String>,
    last_activity: Option<u64>,
}

impl From<&Chat> for StoredChat {
    fn from(chat: &Chat) -> Self {
        match chat {
            Chat::Group(id) => Self::Group(id.as_str().to_owned()),
            Chat::Private(id) => Self::Private(id.as_str().to_owned()),
        }
    }
}

impl From<StoredChat> for Chat {
    fn from(chat: StoredChat) -> Self {
        match chat {
            StoredChat::Group(id) => Self::Group(Id::from(&*id)),
            StoredChat::Private(id) => Self::Private(Id::from(&*id)),
        }
    }
}

impl From<&Row> for StoredRow {
    fn from(Row { place, counts }: &Row) -> Self {
        let numbers = |counts: &DownstreamCounts| [counts.target, counts.passed, counts.sent, counts.failed];
        Self {
            account: place.account.as_ref().map(|id| id.as_str().to_owned()),
            chat: place.chat.as_ref().map(StoredChat::from),
            received: counts.received,
            downstreams: counts.downstreams.iter().map(numbers).collect(),
        }
    }
}

impl StoredRow {
    /// The row, which shares its place with the earlier rows that are noted in `places`.
    fn into_row(self, places: &mut HashSet<Arc<Place>>) -> Row {
        let place = Place { account: self.account.as_deref().map(Id::from), chat: self.chat.map(Chat::from) };
        let place = places.get(&place).cloned().unwrap_or_else(|| Arc::new(place));
        places.insert(place.clone());
        let counts = |&[target, passed, sent, failed]: &[u32; 4]| DownstreamCounts { target, passed, sent, failed };
        let downstreams = self.downstreams.iter().map(counts).collect();
        Row { place, counts: Counts { received: self.received, downstreams } }
    }
}

/// Reads and writes the folder. Every call blocks.
pub(super) struct Files {
    folder: PathBuf,
    /// Whether chats may be named on disk. If not, an account's chats are stored as one "other".
    keeps_chats: bool,
    /// What [`CHATS_FILE`] holds.
    saved_chats: Vec<KnownChat>,
    /// Whether the last save failed, which the log has then been told.
    is_failing: bool,
}

impl Files {
    pub(super) fn new(data_dir: &Path, keeps_chats: bool) -> Self {
        Self { folder: data_dir.join(FOLDER), keeps_chats, saved_chats: Vec::new(), is_failing: false }
    }

    /// The stored hours.
    pub(super) fn read_history(&self) -> History {
        let mut history = History::default();
        let mut places = HashSet::default();
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let Some(hour) = entry.file_name().to_str().and_then(hour_of_file) else { continue };
            let stored: StoredHour = match read(&entry.path()) {
                Ok(stored) => stored,
                Err(error) => {
                    // The next save removes a damaged file. One that another program holds may open next time.
                    if matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof) {
                        history.unsaved.insert(hour);
                    }
                    continue;
                }
            };
            history.downstreams.extend(stored.downstreams.into_iter().map(|(target, name)| (target, name.into())));
            history.hours.insert(hour, merged(stored.rows.into_iter().map(|row| row.into_row(&mut places))));
        }
        history
    }

    /// The stored chats. If chats may not be named on disk, the next save removes them from there.
    pub(super) fn read_chats(&mut self) -> &[KnownChat] {
        let known = |stored: StoredKnownChat| KnownChat {
            account: Id::from(&*stored.account),
            chat: stored.chat.into(),
            name: stored.name.map(Arc::from),
            last_activity: stored.last_activity,
        };
        let stored: Vec<StoredKnownChat> = read(&self.folder.join(CHATS_FILE)).unwrap_or_default();
        self.saved_chats = stored.into_iter().map(known).collect();
        &self.saved_chats
    }

    /// Writes what has changed. What cannot be written is tried again at the next call.
    pub(super) fn save(&mut self, history: &mut History, chats: Vec<KnownChat>) {
        let mut outcome = self.write_chats(if self.keeps_chats { chats } else { Vec::new() });
        for hour in std::mem::take(&mut history.unsaved) {
            if let Err(error) = self.write_hour(history, hour) {
                history.unsaved.insert(hour);
                outcome = Err(error);
            }
        }
        if let Err(error) = &outcome
            && !self.is_failing
        {
            log_warning(&problem!("stats-unwritable", path = self.folder.display(), error = io_error(error)));
        }
        self.is_failing = outcome.is_err();
    }

    fn write_chats(&mut self, chats: Vec<KnownChat>) -> io::Result<()> {
        if chats == self.saved_chats {
            return Ok(());
        }
        let stored = |known: &KnownChat| StoredKnownChat {
            account: known.account.as_str().to_owned(),
            chat: StoredChat::from(&known.chat),
            name: known.name.as_deref().map(str::to_owned),
            last_activity: known.last_activity,
        };
        self.write(CHATS_FILE, &chats.iter().map(stored).collect::<Vec<_>>())?;
        self.saved_chats = chats;
        Ok(())
    }

    /// Writes the file of an hour, or removes it if the history has no such hour.
    fn write_hour(&self, history: &History, hour: u64) -> io::Result<()> {
        let name = format!("{}.json", hour / 1000);
        let Some(rows) = history.hours.get(&hour) else {
            return match fs::remove_file(self.folder.join(name)) {
                Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
                outcome => outcome,
            };
        };
        let downstreams = rows
            .iter()
            .flat_map(|row| &row.counts.downstreams)
            .filter_map(|counts| history.downstreams.get_key_value(&counts.target))
            .map(|(target, name)| (*target, name.to_string()))
            .collect();
        let rows = if self.keeps_chats {
            rows.iter().map(StoredRow::from).collect()
        } else {
            let without_chat = |row: &Row| Row { place: row.place.without_chat().into(), counts: row.counts.clone() };
            merged(rows.iter().map(without_chat)).iter().map(StoredRow::from).collect()
        };
        self.write(&name, &StoredHour { downstreams, rows })
    }

    fn write(&self, name: &str, content: &impl Serialize) -> io::Result<()> {
        private_files::create_directory(&self.folder)?;
        private_files::replace(&self.folder.join(name), &serde_json::to_vec(content)?)
    }
}

/// The hour that a file of this name holds, in Unix milliseconds.
fn hour_of_file(name: &str) -> Option<u64> {
    name.strip_suffix(".json")?.parse::<u64>().ok()?.checked_mul(1000)
}

/// The content of a file. One that is there and cannot be read is reported.
fn read<T: DeserializeOwned>(path: &Path) -> io::Result<T> {
    let content = fs::read(path).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?));
    if let Err(error) = &content
        && error.kind() != ErrorKind::NotFound
    {
        log_warning(&problem!("stats-unreadable", path = path.display(), error = io_error(error)));
    }
    content
}
