//! An HTTP client that sends exactly what a test writes.

use super::{Value, http::read_head, soon};
use std::collections::HashMap;
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader},
    net::TcpStream,
};
use tokio_rustls::TlsConnector;

trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}
impl<S: AsyncRead + AsyncWrite + Unpin + Send> Stream for S {}

/// One HTTP connection, which sends exactly the bytes that it is given.
pub(crate) struct Client {
    stream: BufReader<Box<dyn Stream>>,
    host: String,
    unread: Vec<u8>,
}

/// A whole HTTP response.
pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) body: String,
}

impl Reply {
    /// The body, which must be JSON and have come with 200.
    pub(crate) fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.body);
        serde_json::from_str(&self.body).unwrap()
    }
}

/// Posts JSON on a new connection, from which the reply can be read later.
pub(crate) async fn post(address: &str, path: &str, headers: &str, body: impl ToString) -> Client {
    let mut client = Client::connect(address).await;
    let headers = format!("content-type: application/json\r\n{headers}");
    client.send(&format!("POST {path}"), &headers, &body.to_string()).await;
    client
}

impl Client {
    pub(crate) async fn connect(address: &str) -> Self {
        let tcp = TcpStream::connect(address).await.unwrap();
        tcp.set_nodelay(true).unwrap();
        Self::over(tcp, address)
    }

    pub(crate) async fn connect_tls(address: &str, connector: &TlsConnector) -> Self {
        let tcp = TcpStream::connect(address).await.unwrap();
        Self::over(connector.connect("localhost".try_into().unwrap(), tcp).await.unwrap(), address)
    }

    fn over(stream: impl Stream + 'static, host: &str) -> Self {
        Self { stream: BufReader::new(Box::new(stream)), host: host.to_owned(), unread: Vec::new() }
    }

    /// Sends a request. `request` is a method and a target. Each of `headers` ends in CRLF.
    pub(crate) async fn send(&mut self, request: &str, headers: &str, body: &str) {
        let host = &self.host;
        let length = body.len();
        let bytes = format!("{request} HTTP/1.1\r\nhost: {host}\r\n{headers}content-length: {length}\r\n\r\n{body}");
        self.write(bytes).await;
    }

    /// Sends exactly these bytes.
    pub(crate) async fn write(&mut self, bytes: impl AsRef<[u8]>) {
        self.stream.write_all(bytes.as_ref()).await.unwrap();
        self.stream.flush().await.unwrap();
    }

    /// The status and headers of the next response.
    pub(crate) async fn head(&mut self) -> (u16, HashMap<String, String>) {
        let (first, headers) = soon("an HTTP response", read_head(&mut self.stream)).await.unwrap();
        (first.split(' ').nth(1).unwrap().parse().unwrap(), headers)
    }

    /// Reads one chunk of a chunked body. Gives false at the last.
    async fn read_chunk(&mut self) -> bool {
        let mut line = String::new();
        soon("a chunk", self.stream.read_line(&mut line)).await.unwrap();
        let size = usize::from_str_radix(line.trim(), 16).unwrap();
        self.read(size + 2).await;
        self.unread.truncate(self.unread.len() - 2);
        size > 0
    }

    async fn read(&mut self, size: usize) {
        soon("a body", (&mut self.stream).take(size as u64).read_to_end(&mut self.unread)).await.unwrap();
    }

    /// Reads until `needle` has come.
    pub(crate) async fn read_until(&mut self, needle: &str) {
        while memchr::memmem::find(&self.unread, needle.as_bytes()).is_none() {
            assert_ne!(soon(needle, self.stream.read_buf(&mut self.unread)).await.unwrap(), 0);
        }
    }

    /// The next response, with its whole body.
    pub(crate) async fn reply(&mut self) -> Reply {
        let (status, headers) = self.head().await;
        if let Some(length) = headers.get("content-length") {
            self.read(length.parse().unwrap()).await;
        }
        while headers.contains_key("transfer-encoding") && self.read_chunk().await {}
        Reply { status, body: String::from_utf8(std::mem::take(&mut self.unread)).unwrap() }
    }

    /// Opens an SSE stream, and reads the lifecycle event that must come first.
    pub(crate) async fn subscribe(mut self, target: &str, account: i64) -> Self {
        self.send(&format!("GET {target}"), "", "").await;
        let (status, headers) = self.head().await;
        assert!(status == 200 && headers["content-type"].starts_with("text/event-stream"), "{status} {headers:?}");
        super::assert_greeting(&self.record().await, account);
        self
    }

    /// The data of the next SSE record.
    pub(crate) async fn record(&mut self) -> String {
        loop {
            if let Some(end) = memchr::memmem::find(&self.unread, b"\n\n") {
                let record = String::from_utf8(self.unread.drain(..end + 2).collect()).unwrap();
                let lines: Vec<_> = record.lines().filter_map(|line| line.strip_prefix("data: ")).collect();
                assert!(record.lines().all(|line| line.is_empty() || line.starts_with("data: ")), "{record}");
                return lines.join("\n");
            }
            assert!(self.read_chunk().await, "the stream ended");
        }
    }
}

/// The headers that ask for a WebSocket.
pub(crate) const UPGRADE: &str = "connection: upgrade\r\nupgrade: websocket\r\nsec-websocket-version: 13\r\nsec-websocket-key: dGhlIHNhbXBsZSBub25jZQ==\r\n";
