//! Runs the Autobahn test suite against an echo on [`Socket`], in both roles. `tests/autobahn/run` starts these tests.

use super::{
    socket::{Incoming, Socket, SocketOptions},
    upgrade::{Handshake, Upgrade},
};
use crate::{
    net::{self, DialError, Dialer, late_eof::LateEof, tls::TlsSettings},
    settings::PeerUrl,
};
use hyper::{HeaderMap, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};
use std::{
    fs,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    time::Duration,
};
use tokio::{
    net::{TcpListener, TcpStream},
    time::sleep,
};

const AGENT: &str = "botferry";
/// Every case but those of compression, which we never agree to.
const CASE_COUNT: usize = 301;
const OPTIONS: SocketOptions =
    SocketOptions { ping_interval: net::default_ping_interval(), max_frame_size: net::default_max_frame_size() };

/// What we read of one case's report. The rest can hold lone surrogates, which a `Value` refuses.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct CaseReport {
    expected_close: Value,
}

/// A running `wstest`, which is killed when dropped.
struct Suite {
    process: Child,
    reports: PathBuf,
}

impl Suite {
    fn start(mode: &str, mut spec: Value) -> Self {
        let python = std::env::var_os("AUTOBAHN_PYTHON").expect("start this test with tests/autobahn/run");
        let reports = PathBuf::from(std::env::var_os("AUTOBAHN_REPORTS").unwrap()).join(mode);
        _ = fs::remove_dir_all(&reports);
        fs::create_dir_all(&reports).unwrap();
        spec["outdir"] = json!(reports);
        spec["cases"] = json!(["*"]);
        spec["exclude-cases"] = json!(["12.*", "13.*"]);
        let spec_file = reports.join("spec.json");
        fs::write(&spec_file, spec.to_string()).unwrap();
        let process = Command::new(python)
            .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/autobahn/loopback_wstest.py"))
            .args(["--mode", mode, "--webport", "0", "--spec"])
            .arg(spec_file)
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        Self { process, reports }
    }

    fn has_exited(&mut self) -> bool {
        self.process.try_wait().unwrap().is_some()
    }

    fn read_report<T: DeserializeOwned>(&self, file: &str) -> T {
        serde_json::from_slice(&fs::read(self.reports.join(file)).unwrap()).unwrap()
    }

    /// Only the cases that send a text message that is not UTF-8 may fail.
    fn assert_passed(&self) {
        let index: Value = self.read_report("index.json");
        let cases = index[AGENT].as_object().unwrap();
        assert_eq!(cases.len(), CASE_COUNT);
        let is_good = |verdict: &Value| matches!(verdict.as_str(), Some("OK" | "INFORMATIONAL"));
        let mut not_utf8 = 0;
        let mut failures = Vec::new();
        for (name, case) in cases {
            if is_good(&case["behavior"]) && is_good(&case["behaviorClose"]) {
                continue;
            }
            let report: CaseReport = self.read_report(case["reportfile"].as_str().unwrap());
            if name.starts_with("6.") && report.expected_close["closeCode"] == json!([1007]) {
                not_utf8 += 1;
            } else {
                failures.push(format!("{name}: {} and {}", case["behavior"], case["behaviorClose"]));
            }
        }
        println!("{}: {CASE_COUNT} cases, {not_utf8} of them with text that is not UTF-8", self.reports.display());
        assert!(failures.is_empty(), "{failures:#?}");
    }
}

impl Drop for Suite {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

async fn echo(mut socket: Socket) {
    let closed = loop {
        match socket.next().await {
            Ok(Incoming::Data(payload)) => socket.echo(&payload),
            Ok(_) => {}
            Err(closed) => break closed,
        }
    };
    socket.finish(Some(&closed), drop).await;
}

async fn serve_echo(tcp: TcpStream) {
    tcp.set_nodelay(true).unwrap();
    let pending = Mutex::new(None);
    let service = service_fn(|mut request| {
        let (response, session) = Handshake::read(&mut request).accept(Upgrade::new(OPTIONS, echo)).unwrap();
        *pending.lock() = Some(session);
        std::future::ready(Ok::<_, std::convert::Infallible>(response))
    });
    let io = LateEof::new(Box::new(tcp));
    http1::Builder::new().serve_connection(TokioIo::new(io), service).with_upgrades().await.unwrap();
    pending.into_inner().unwrap().run().await;
}

async fn dial(url: &str) -> Result<Socket, DialError> {
    let url: PeerUrl = url.parse().unwrap();
    let dialer = Dialer::new(&url, &TlsSettings::default(), Path::new(".")).unwrap();
    dialer.websocket(&url, &HeaderMap::new(), OPTIONS).await
}

#[tokio::test]
#[ignore = "needs Python 2.7: use tests/autobahn/run"]
async fn as_a_server() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("ws://{}", listener.local_addr().unwrap());
    let mut suite = Suite::start("fuzzingclient", json!({"servers": [{"agent": AGENT, "url": url}]}));
    while !suite.has_exited() {
        tokio::select! {
            accepted = listener.accept() => serve_echo(accepted.unwrap().0).await,
            () = sleep(Duration::from_millis(200)) => {}
        }
    }
    suite.assert_passed();
}

#[tokio::test]
#[ignore = "needs Python 2.7: use tests/autobahn/run"]
async fn as_a_client() {
    let free_address = TcpListener::bind("127.0.0.1:0").await.unwrap().local_addr().unwrap();
    let url = format!("ws://{free_address}");
    let mut suite = Suite::start("fuzzingserver", json!({"url": url}));
    while TcpStream::connect(free_address).await.is_err() {
        assert!(!suite.has_exited(), "wstest did not start");
        sleep(Duration::from_millis(200)).await;
    }
    for case in 1..=CASE_COUNT {
        echo(dial(&format!("{url}/runCase?case={case}&agent={AGENT}")).await.unwrap()).await;
    }
    // The suite closes this socket once it has written its reports.
    let mut reporting = dial(&format!("{url}/updateReports?agent={AGENT}")).await.unwrap();
    while reporting.next().await.is_ok() {}
    suite.assert_passed();
}
