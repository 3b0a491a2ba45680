//! The way back from an integer alias to the id that it stands for, kept across restarts.
//!
//! Each table is a file of JSON strings, one a line. When it is full it becomes the `.old` file, and ids that are still
//! in use move to the new one as they come up.

mod notes;
mod writer;

pub(crate) use notes::Notes;

use botferry_codecs::{
    Action, Body, Header, Id, IdKind,
    json::{Emit, Json},
};
use parking_lot::Mutex;
use std::{
    collections::HashMap,
    io,
    path::{Path, PathBuf},
    sync::Arc,
};
use tokio::{sync::OnceCell, task::spawn_blocking};
use writer::{Change, Writer, read_generations};

const LONGEST_ID: usize = 512;

/// Shared by all upstreams whose ids are not integers. Such a link awaits [`Self::load`] before it takes a connection,
/// and calls [`Self::remember_all`] for each event and [`Self::resolve_all`] for each action. These touch no file.
pub struct IdBook {
    parties: Mutex<Table>,
    messages: Mutex<Table>,
    loaded: OnceCell<()>,
    directory: PathBuf,
    /// The notes that links have opened, by name.
    notes: tokio::sync::Mutex<HashMap<&'static str, Arc<Notes>>>,
}

impl IdBook {
    /// A book in `data_dir`. It touches no file until an id needs it.
    pub fn new(data_dir: &Path) -> Self {
        let table = |name, capacity| Mutex::new(Table::new(data_dir.join("ids").join(name), capacity));
        Self {
            parties: table("parties.jsonl", 250_000),
            messages: table("messages.jsonl", 50_000),
            loaded: OnceCell::new(),
            directory: data_dir.join("ids"),
            notes: tokio::sync::Mutex::default(),
        }
    }

    /// Reads the files on the blocking pool, the first time that it is called.
    pub(crate) async fn load(self: &Arc<Self>) {
        let book = self.clone();
        let read = move || {
            for table in [&book.parties, &book.messages] {
                table.lock().generations();
            }
        };
        self.loaded.get_or_init(async || spawn_blocking(read).await.unwrap_or_default()).await;
    }

    /// The notes called `name`, which keep at least the `capacity` keys that were last used. The first call reads their
    /// files on the blocking pool.
    pub(crate) async fn notes(&self, name: &'static str, capacity: usize) -> Arc<Notes> {
        let mut opened = self.notes.lock().await;
        if let Some(notes) = opened.get(name) {
            return notes.clone();
        }
        let notes = Arc::new(Notes::open(self.directory.join(format!("{name}.jsonl")), capacity).await);
        opened.insert(name, notes.clone());
        notes
    }

    fn table(&self, kind: IdKind) -> &Mutex<Table> {
        if kind == IdKind::Message { &self.messages } else { &self.parties }
    }

    /// Stores the way back for every id that a consumer may see in this event.
    pub(crate) fn remember_all(&self, header: &Header, body: &Body) -> io::Result<()> {
        let mut header = header.clone();
        let mut body = body.clone();
        let mut outcome = Ok(());
        let mut remember = |kind, id: &mut Id| {
            if let Err(error) = self.remember(kind, id) {
                outcome = Err(error);
            }
        };
        // An older gateway behind NATS hands out the alias of the platform's own id.
        if let Some(id) = &mut header.message_id {
            remember(IdKind::Message, id);
        }
        header.make_ids_unique(&mut body);
        header.visit_ids(&mut remember);
        body.visit_ids(&mut remember);
        outcome
    }

    /// Replaces each alias in `action` by the id that it stands for. The error is an alias of no known person or group.
    /// One of no known message stays, because a lost quote need not cost a send.
    pub(crate) fn resolve_all(&self, action: &mut Action) -> Result<(), Id> {
        let mut outcome = Ok(());
        action.visit_ids(&mut |kind, id| match self.resolve(kind, id) {
            Some(real) => *id = real,
            None if kind == IdKind::Message => {}
            None => outcome = Err(id.clone()),
        });
        outcome
    }

    /// Stores the way back from the id's alias. An error may be that of an earlier id, which is still known until the
    /// next restart.
    pub(crate) fn remember(&self, kind: IdKind, id: &Id) -> io::Result<()> {
        if (id.as_integer().is_some() && !id.may_be_alias()) || !(1..=LONGEST_ID).contains(&id.as_str().len()) {
            return Ok(());
        }
        self.table(kind).lock().insert(id)
    }

    /// The id that `alias` stands for. Any other id stands for itself.
    fn resolve(&self, kind: IdKind, alias: &Id) -> Option<Id> {
        let Some(number) = alias.as_integer().filter(|_| alias.may_be_alias()) else { return Some(alias.clone()) };
        self.table(kind).lock().generations().iter().find_map(|ids| ids.get(&number).cloned())
    }
}

struct Table {
    path: PathBuf,
    capacity: usize,
    /// The ids by alias: those of the current file, and those of the `.old` one. Read on first use.
    generations: Option<[HashMap<i64, Id>; 2]>,
    writer: Writer,
}

fn entry(id: Id) -> (i64, Id) {
    (id.alias().as_integer().unwrap_or_default(), id)
}

impl Table {
    fn new(path: PathBuf, capacity: usize) -> Self {
        Self { writer: Writer::new(path.clone()), path, capacity, generations: None }
    }

    fn generations(&mut self) -> &mut [HashMap<i64, Id>; 2] {
        let read = |lines: std::str::Lines| lines.filter_map(|line| Json::parse(line).ok()?.id()).map(entry).collect();
        self.generations.get_or_insert_with(|| read_generations(&self.path, read))
    }

    fn insert(&mut self, id: &Id) -> io::Result<()> {
        let capacity = self.capacity;
        let (alias, id) = entry(id.clone());
        let [current, previous] = self.generations();
        if current.contains_key(&alias) {
            return self.writer.take_error();
        }
        let is_full = current.len() >= capacity;
        if is_full {
            *previous = std::mem::take(current);
        }
        let mut line = String::new();
        id.as_str().emit(&mut line);
        current.insert(alias, id);
        self.writer.queue(Change { line, starts_new_file: is_full })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_table_forgets_only_what_is_out_of_use() {
        let directory = tempfile::tempdir().unwrap();
        let mut table = Table::new(directory.path().join("ids.jsonl"), 2);
        for id in ["a", "b", "c", "a", "d\n"] {
            table.insert(&id.into()).unwrap();
        }
        let mut reopened = Table::new(table.path.clone(), 2);
        drop(table);
        let mut ids: Vec<_> = reopened.generations().iter().flat_map(HashMap::values).map(Id::as_str).collect();
        ids.sort_unstable();
        assert_eq!(ids, ["a", "c", "d\n"]);
    }
}
