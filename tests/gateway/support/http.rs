//! An HTTP server whose answers the test writes.

use super::{Value, soon};
use std::{collections::HashMap, net::SocketAddr};
use tokio::{
    io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
    sync::mpsc,
    task::JoinSet,
};
use tokio_util::task::AbortOnDropHandle;

/// An HTTP server whose every request the test answers, or leaves hanging, by hand.
pub(crate) struct HttpServer {
    pub(crate) address: SocketAddr,
    requests: mpsc::UnboundedReceiver<Served>,
    _task: AbortOnDropHandle<()>,
}

/// A request. Dropping it unanswered cuts the connection.
pub(crate) struct Served {
    pub(crate) method: String,
    pub(crate) path: String,
    pub(crate) headers: HashMap<String, String>,
    pub(crate) body: String,
    /// Tells connections apart.
    pub(crate) client: SocketAddr,
    /// `None` completes the answer.
    answer: mpsc::UnboundedSender<Option<Vec<u8>>>,
}

impl Served {
    pub(crate) fn answer(self, status: u16, headers: &str, body: impl AsRef<[u8]>) {
        let head = format!("HTTP/1.1 {status} X\r\n{headers}content-length: {}\r\n\r\n", body.as_ref().len());
        self.answer_raw([head.as_bytes(), body.as_ref()].concat());
    }

    pub(crate) fn answer_raw(self, bytes: impl Into<Vec<u8>>) {
        self.write(bytes);
        _ = self.answer.send(None);
    }

    /// Sends a part of the answer.
    pub(crate) fn write(&self, bytes: impl Into<Vec<u8>>) {
        _ = self.answer.send(Some(bytes.into()));
    }

    pub(crate) fn ok(self, body: impl ToString) {
        self.answer(200, "", body.to_string());
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

impl HttpServer {
    pub(crate) async fn bind() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, (sender, requests)) = (listener.local_addr().unwrap(), mpsc::unbounded_channel());
        let task = tokio::spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((stream, _)) = listener.accept().await {
                connections.spawn(serve(BufReader::new(stream), sender.clone()));
            }
        });
        Self { address, requests, _task: AbortOnDropHandle::new(task) }
    }

    pub(crate) async fn next(&mut self) -> Served {
        soon("an HTTP request", self.requests.recv()).await.unwrap()
    }

    /// [`Self::next`] with no deadline, for a server that may rightly be idle.
    pub(crate) async fn whenever(&mut self) -> Served {
        self.requests.recv().await.unwrap()
    }

    pub(crate) fn is_untouched(&self) -> bool {
        self.requests.is_empty()
    }
}

/// The first line, and the headers with lower-case names.
pub(super) async fn read_head(stream: &mut (impl AsyncBufRead + Unpin)) -> Option<(String, HashMap<String, String>)> {
    let mut lines = stream.lines();
    let (first, mut headers) = (lines.next_line().await.ok()??, HashMap::new());
    while let Some((name, value)) = lines.next_line().await.ok()??.split_once(':') {
        headers.insert(name.to_lowercase(), value.trim().to_owned());
    }
    Some((first, headers))
}

async fn serve(mut stream: BufReader<TcpStream>, requests: mpsc::UnboundedSender<Served>) -> Option<()> {
    let client = stream.get_ref().peer_addr().ok()?;
    stream.get_ref().set_nodelay(true).ok()?;
    loop {
        let (first, headers) = read_head(&mut stream).await?;
        let mut body = vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
        stream.read_exact(&mut body).await.ok()?;
        let ((answer, mut parts), mut words) = (mpsc::unbounded_channel(), first.split(' ').map(str::to_owned));
        let (method, path, body) = (words.next()?, words.next()?, String::from_utf8(body).unwrap());
        requests.send(Served { method, path, headers, body, client, answer }).ok()?;
        while let Some(part) = parts.recv().await? {
            stream.write_all(&part).await.ok()?;
        }
    }
}
