//! The process being measured. Its CPU time and memory are read from Linux's /proc.

use crate::memory::peak_mebibytes;
use std::{
    fs,
    net::{SocketAddr, TcpListener, TcpStream},
    path::Path,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};
use tempfile::TempDir;

/// What nginx passes on.
#[derive(Clone, Copy)]
pub(crate) enum Proxying {
    WebSocket,
    /// Requests, on connections that are kept alive.
    Http,
}

/// A running botferry or nginx. Dropping it kills the process.
pub(crate) struct Subject {
    child: Child,
    /// Where it takes events.
    pub(crate) address: SocketAddr,
    _directory: TempDir,
}

impl Subject {
    /// Runs that binary of botferry. `config` gives the file's text from the address to listen on.
    pub(crate) fn botferry(binary: &Path, config: impl FnOnce(SocketAddr) -> String) -> Self {
        Self::start(binary, &["--log-level", "error", "--config", "config"], config)
    }

    /// Runs one nginx process with no log, as a proxy for `to`. Its buffers are as large as ours: with the default of
    /// 4 KiB it has under half the rate.
    pub(crate) fn nginx(to: SocketAddr, proxying: Proxying) -> Self {
        let headers = match proxying {
            Proxying::WebSocket => "proxy_set_header Upgrade websocket; proxy_set_header Connection upgrade;",
            Proxying::Http => "proxy_set_header Connection '';",
        };
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|kind| format!("{kind}_temp_path {kind};"))
            .concat();
        let config = |address| {
            format!(
                "daemon off; master_process off; pid nginx.pid; events {{}}
                http {{
                    access_log off; keepalive_requests 1000000000; {temporary}
                    proxy_buffer_size 64k; proxy_buffers 4 64k;
                    upstream out {{ server {to}; keepalive 64; keepalive_requests 1000000000; }}
                    server {{ listen {address}; location / {{ proxy_pass http://out; proxy_http_version 1.1; {headers} }} }}
                }}"
            )
        };
        // Debian keeps it outside an ordinary user's PATH.
        let installed = Path::new("/usr/sbin/nginx");
        let program = if installed.exists() { installed } else { Path::new("nginx") };
        Self::start(program, &["-p", ".", "-e", "stderr", "-c", "config"], config)
    }

    /// Runs `program` in a new directory that holds the file `config`, and waits until it listens.
    fn start(program: &Path, arguments: &[&str], config: impl FnOnce(SocketAddr) -> String) -> Self {
        let directory = TempDir::new().unwrap();
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        fs::write(directory.path().join("config"), config(address)).unwrap();
        let child = Command::new(program).args(arguments).current_dir(&directory).stdin(Stdio::null()).spawn();
        let subject = Self {
            child: child.unwrap_or_else(|error| panic!("cannot run {}: {error}", program.display())),
            address,
            _directory: directory,
        };
        let deadline = Instant::now() + Duration::from_secs(10);
        while TcpStream::connect(address).is_err() {
            assert!(Instant::now() < deadline, "{} did not start", program.display());
            std::thread::sleep(Duration::from_millis(5));
        }
        subject
    }

    /// The CPU time that all its threads have used so far.
    pub(crate) fn cpu_time(&self) -> Duration {
        let threads = fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap();
        let stats = threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("schedstat")).ok());
        Duration::from_nanos(stats.map(|stat| stat.split(' ').next().unwrap().parse::<u64>().unwrap()).sum())
    }

    /// The most memory it has had resident so far.
    pub(crate) fn peak_mebibytes(&self) -> f64 {
        peak_mebibytes(&self.child)
    }
}

impl Drop for Subject {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
