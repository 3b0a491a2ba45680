use super::soon;
use std::{collections::HashMap, net::SocketAddr};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
    sync::{mpsc, oneshot},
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
    pub(crate) path: String,
    answer: oneshot::Sender<Vec<u8>>,
}

impl Served {
    pub(crate) fn answer(self, status: u16, headers: &str, body: impl AsRef<[u8]>) {
        let head = format!("HTTP/1.1 {status} X\r\n{headers}content-length: {}\r\n\r\n", body.as_ref().len());
        self.answer_raw([head.as_bytes(), body.as_ref()].concat());
    }

    pub(crate) fn answer_raw(self, bytes: impl Into<Vec<u8>>) {
        _ = self.answer.send(bytes.into());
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

    pub(crate) fn is_untouched(&self) -> bool {
        self.requests.is_empty()
    }
}

/// The first line, the headers with lower-case names, and a body of the declared length.
async fn read_message(stream: &mut BufReader<TcpStream>) -> Option<(String, HashMap<String, String>, Vec<u8>)> {
    let mut lines = (&mut *stream).lines();
    let (first, mut headers) = (lines.next_line().await.ok()??, HashMap::new());
    while let Some((name, value)) = lines.next_line().await.ok()??.split_once(':') {
        headers.insert(name.to_lowercase(), value.trim().to_owned());
    }
    let mut body = vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
    stream.read_exact(&mut body).await.ok()?;
    Some((first, headers, body))
}

async fn serve(mut stream: BufReader<TcpStream>, requests: mpsc::UnboundedSender<Served>) -> Option<()> {
    loop {
        let (first, ..) = read_message(&mut stream).await?;
        let (answer, answered) = oneshot::channel();
        requests.send(Served { path: first.split(' ').nth(1)?.to_owned(), answer }).ok()?;
        stream.write_all(&answered.await.ok()?).await.ok()?;
    }
}
