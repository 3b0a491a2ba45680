//! What outlasts a process, and the operator's ways in: commands and the admin port.

use super::{Client, Config, Gateway, Value, botferry, post, soon};
use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};
use tempfile::TempDir;

/// A directory in which one gateway after another runs.
pub(crate) struct Site(pub(crate) Arc<TempDir>);

impl Site {
    pub(crate) fn new() -> Self {
        Self(Arc::new(TempDir::new().unwrap()))
    }

    /// Returns once the gateway has started in full. Dropping it is a SIGKILL.
    pub(crate) async fn run(&self, config: impl Into<Config>) -> Gateway {
        let gateway = Gateway::run_in(self.0.clone(), config);
        gateway.get("/healthz", "").await;
        gateway
    }

    /// A path in the data directory.
    pub(crate) fn data(&self, name: &str) -> PathBuf {
        self.0.path().join("data").join(name)
    }

    /// The `.log` files in one folder of the data directory, oldest first.
    pub(crate) fn logs(&self, folder: &str) -> Vec<PathBuf> {
        let is_log = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "log");
        everything_in(&self.data(folder)).into_iter().filter(is_log).collect()
    }

    /// The total size of [`Self::logs`].
    pub(crate) fn bytes_in(&self, folder: &str) -> u64 {
        self.logs(folder).iter().filter_map(|path| Some(path.metadata().ok()?.len())).sum()
    }

    /// Runs a command with the config of the last gateway. The error is what it said on failing at run time.
    pub(crate) async fn command(&self, arguments: &str) -> Result<String, String> {
        let mut command = tokio::process::Command::from(botferry());
        let output = soon(arguments, command.args(arguments.split(' ')).current_dir(&*self.0).output()).await.unwrap();
        let [out, error] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        match output.status.code() {
            Some(0) => Ok(out.trim_end().to_owned()),
            Some(1) => Err(error),
            other => panic!("`{arguments}` exited with {other:?}: {error}"),
        }
    }

    /// What `dead-letters list` prints. `arguments` is empty or starts with a space.
    pub(crate) async fn dead_letters(&self, arguments: &str) -> Vec<Value> {
        let lines = self.command(&format!("dead-letters list --json{arguments}")).await.unwrap();
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Waits until the status of that downstream has these figures, and checks that its figures add up.
    pub(crate) async fn counts(&self, gateway: &Gateway, downstream: &str, expected: Value) -> Value {
        let token = fs::read_to_string(self.data("admin.token")).unwrap();
        let authorization = format!("authorization: Bearer {}\r\n", token.trim());
        let mut seen = Value::Null;
        let reached = async {
            while !expected.as_object().unwrap().iter().all(|(key, value)| seen[key] == *value) {
                tokio::time::sleep(Duration::from_millis(10)).await;
                let status = gateway.get("/api/status", &authorization).await.json();
                let links = status["downstreams"].as_array().unwrap();
                seen = links.iter().find(|link| link["name"] == downstream).unwrap()["events"].clone();
            }
        };
        let outcome = tokio::time::timeout(Duration::from_secs(30), reached).await;
        assert!(outcome.is_ok(), "{downstream} has {seen}, not {expected}");
        let ends = ["delivered", "expired", "dead_lettered", "refused", "overflowed", "pending"].map(|key| &seen[key]);
        let filtered = seen["filtered"].as_object().unwrap().values();
        assert_eq!(seen["received"], filtered.chain(ends).map(|count| count.as_u64().unwrap()).sum::<u64>(), "{seen}");
        seen
    }
}

/// Files and folders at any depth, sorted.
pub(crate) fn everything_in(directory: &Path) -> Vec<PathBuf> {
    let children = fs::read_dir(directory).into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut all: Vec<_> = children.flat_map(|path| [everything_in(&path), vec![path]].concat()).collect();
    all.sort();
    all
}

impl Gateway {
    /// A request to the admin port.
    pub(crate) async fn get(&self, path: &str, headers: &str) -> super::client::Reply {
        let mut client = Client::connect(&self.address("admin").await).await;
        client.send(&format!("GET {path}"), headers, "").await;
        client.reply().await
    }

    /// Posts an event to the upstream `napcat`, and gives the status.
    pub(crate) async fn offer(&self, event: impl ToString) -> u16 {
        post(&self.address("napcat").await, "/", "", event).await.reply().await.status
    }

    /// Posts an event for each of these message ids, all of which must be acknowledged.
    pub(crate) async fn accepts(&self, ids: impl IntoIterator<Item = usize>) {
        for id in ids {
            assert_eq!(self.offer(super::numbered(1, id)).await, 204, "event {id}");
        }
    }

    /// Stops the gateway with SIGTERM, or Ctrl-C on Windows, after which it must exit cleanly.
    pub(crate) async fn stop(mut self) {
        self.signal("TERM");
        assert_eq!(self.exit_code().await, Some(0));
    }
}
