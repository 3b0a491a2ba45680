//! The process being measured. Its CPU time and memory are read from Linux's /proc.

use std::{
    fs,
    net::{SocketAddr, TcpListener, TcpStream},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};
use tempfile::TempDir;

pub(crate) struct Subject {
    child: Child,
    pub(crate) address: SocketAddr,
    _directory: TempDir,
}

impl Subject {
    /// `more` goes on with the upstream's table.
    pub(crate) fn botferry(more: &str) -> Self {
        let config = |address| format!("[admin]\nlisten = '127.0.0.1:0'\n[upstream.in]\nlisten = '{address}'\n{more}");
        Self::start(env!("CARGO_BIN_EXE_botferry"), &["--log-level", "error", "--config", "config"], config)
    }

    /// One process with no log, as a WebSocket pipe or a keep-alive HTTP proxy.
    pub(crate) fn nginx(to: SocketAddr, is_http: bool, tuned: bool) -> Self {
        let buffers = if tuned { "proxy_buffer_size 64k; proxy_buffers 4 64k;" } else { "" };
        let headers = if is_http {
            "proxy_set_header Connection '';"
        } else {
            "proxy_set_header Upgrade websocket; proxy_set_header Connection upgrade;"
        };
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|kind| format!("{kind}_temp_path {kind};"))
            .concat();
        let config = |address| {
            format!(
                "daemon off; master_process off; pid nginx.pid; events {{}}
                http {{
                    access_log off; keepalive_requests 1000000000; {temporary} {buffers}
                    upstream out {{ server {to}; keepalive 64; keepalive_requests 1000000000; }}
                    server {{ listen {address}; location / {{ proxy_pass http://out; proxy_http_version 1.1; {headers} }} }}
                }}"
            )
        };
        let program = ["/usr/sbin/nginx"].into_iter().find(|path| fs::exists(path).unwrap_or(false)).unwrap_or("nginx");
        Self::start(program, &["-p", ".", "-e", "stderr", "-c", "config"], config)
    }

    fn start(program: &str, arguments: &[&str], config: impl FnOnce(SocketAddr) -> String) -> Self {
        let directory = TempDir::new().unwrap();
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        fs::write(directory.path().join("config"), config(address)).unwrap();
        let child = Command::new(program).args(arguments).current_dir(&directory).stdin(Stdio::null()).spawn();
        let subject = Self {
            child: child.unwrap_or_else(|error| panic!("cannot run {program}: {error}")),
            address,
            _directory: directory,
        };
        let deadline = Instant::now() + Duration::from_secs(10);
        while TcpStream::connect(address).is_err() {
            assert!(Instant::now() < deadline, "{program} did not start");
            std::thread::sleep(Duration::from_millis(5));
        }
        subject
    }

    /// Of all its threads.
    pub(crate) fn cpu_time(&self) -> Duration {
        let threads = fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap();
        let stats = threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("schedstat")).ok());
        Duration::from_nanos(stats.map(|stat| stat.split(' ').next().unwrap().parse::<u64>().unwrap()).sum())
    }

    /// The most memory it has had resident so far.
    pub(crate) fn peak_mebibytes(&self) -> f64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        let kibibytes =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap().trim().trim_end_matches(" kB");
        kibibytes.parse::<f64>().unwrap() / 1024.0
    }
}

impl Drop for Subject {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
