//! The gateway as a child process, and its log.

use super::{Config, Peer, json, soon};
use parking_lot::Mutex;
use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    sync::Arc,
    time::Duration,
};
use tempfile::TempDir;

#[cfg(windows)]
const CREATE_NO_WINDOW: u32 = 0x0800_0000;

/// A command that runs the binary under test.
pub(crate) fn botferry() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_botferry"));
    // Whatever the system's language is.
    command.env("BOTFERRY_LANG", "en");
    command
}

/// A running binary. Its log is shown if the test fails.
pub(crate) struct Gateway {
    child: Child,
    log: Arc<Mutex<String>>,
    _directory: Arc<TempDir>,
}

impl Gateway {
    /// Starts a gateway in a new directory. It may not be listening yet.
    pub(crate) fn run(config: impl Into<Config>) -> Self {
        Self::run_in(Arc::new(TempDir::new().unwrap()), config)
    }

    /// Starts a gateway whose config and data are in `directory`.
    pub(crate) fn run_in(directory: Arc<TempDir>, config: impl Into<Config>) -> Self {
        Self::run_by(botferry(), directory, config)
    }

    /// [`Self::run_in`] with a command that the test has prepared.
    pub(crate) fn run_by(mut command: Command, directory: Arc<TempDir>, config: impl Into<Config>) -> Self {
        let file = directory.path().join("config.toml");
        std::fs::write(&file, config.into().file_text()).unwrap();
        // A hidden console of its own, so that a Ctrl-C reaches no other gateway.
        #[cfg(windows)]
        std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NO_WINDOW);
        let mut child = command.arg("run").arg("--config").arg(file).stderr(Stdio::piped()).spawn().unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        let log = Arc::<Mutex<String>>::default();
        let written = log.clone();
        std::thread::spawn(move || {
            for line in stderr.lines().map_while(Result::ok) {
                written.lock().extend([&line, "\n"]);
            }
        });
        Self { child, log, _directory: directory }
    }

    /// Everything that it has logged so far.
    pub(crate) fn log(&self) -> String {
        self.log.lock().clone()
    }

    /// Waits for a log line that holds `needle`.
    pub(crate) async fn logged(&self, needle: &str) -> String {
        self.logged_times(needle, 1).await
    }

    /// Waits until `times` log lines hold `needle`, and gives the last of them.
    pub(crate) async fn logged_times(&self, needle: &str, times: usize) -> String {
        let found = async {
            loop {
                if let Some(line) = self.log().lines().filter(|line| line.contains(needle)).nth(times - 1) {
                    return line.to_owned();
                }
                tokio::time::sleep(Duration::from_millis(5)).await;
            }
        };
        soon(&format!("the log to say {needle:?}"), found).await
    }

    /// Waits until `link` listens, and gives its address.
    pub(crate) async fn address(&self, link: &str) -> String {
        self.logged(&format!("[{link}] listening on")).await.rsplit(' ').next().unwrap().to_owned()
    }

    /// Dials the upstream `napcat` as NapCat does.
    pub(crate) async fn napcat(&self, account: i64) -> Peer {
        let connected = format!("connected: account {account}");
        let before = self.log().matches(&connected).count();
        let headers =
            [("x-self-id", &*account.to_string()), ("x-client-role", "Universal"), ("authorization", "Bearer")];
        let mut peer = Peer::dial(&format!("ws://{}/any/path", self.address("napcat").await), &headers).await.unwrap();
        peer.send(json!({"time": 1, "self_id": account, "post_type": "meta_event", "meta_event_type": "lifecycle", "sub_type": "connect"}));
        self.logged_times(&connected, before + 1).await;
        peer
    }

    /// The most memory that the process has held so far, in bytes.
    #[cfg(target_os = "linux")]
    pub(crate) fn peak_memory(&self) -> usize {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        line.trim_end_matches("kB").trim().parse::<usize>().unwrap() << 10
    }

    /// Does what the signal `INT`, `TERM`, `STOP` or `CONT` does on Unix, through tests/windows/send-signal.c.
    #[cfg(windows)]
    pub(crate) fn signal(&self, name: &str) {
        let sent = Command::new("send-signal").args([name, &self.child.id().to_string()]).output();
        let sent = sent.expect("send-signal.exe is on PATH: see tests/windows/README.md");
        assert!(sent.status.success(), "{sent:?}");
    }

    /// Sends a signal, such as `TERM`.
    #[cfg(unix)]
    pub(crate) fn signal(&self, name: &str) {
        assert!(
            Command::new("sh").args(["-c", &format!("kill -{name} {}", self.child.id())]).status().unwrap().success()
        );
    }

    /// Waits for the process to end. Gives `None` if a signal ended it.
    pub(crate) async fn exit_code(&mut self) -> Option<i32> {
        let exited = async {
            loop {
                match self.child.try_wait().unwrap() {
                    Some(status) => return status.code(),
                    None => tokio::time::sleep(Duration::from_millis(5)).await,
                }
            }
        };
        soon("the gateway to exit", exited).await
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("--- gateway log ---\n{}", self.log());
        }
    }
}
