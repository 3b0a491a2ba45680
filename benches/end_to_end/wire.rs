//! Just enough WebSocket and HTTP for a load generator that costs less than what it measures.

use bytes::{Buf, BytesMut};
use std::net::SocketAddr;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
};
use tokio_tungstenite::tungstenite::handshake::derive_accept_key;

pub(crate) const TEXT: u8 = 1;
const PING: u8 = 9;
const PONG: u8 = 10;

pub(crate) struct Wire {
    pub(crate) tcp: TcpStream,
    pub(crate) input: BytesMut,
    pub(crate) output: Vec<u8>,
    is_client: bool,
}

impl Wire {
    pub(crate) fn new(tcp: TcpStream, is_client: bool) -> Self {
        tcp.set_nodelay(true).unwrap();
        Self { tcp, input: BytesMut::with_capacity(1 << 18), output: Vec::new(), is_client }
    }

    pub(crate) async fn dial(address: SocketAddr, account: u64) -> Self {
        let mut wire = Self::new(TcpStream::connect(address).await.unwrap(), true);
        let request = format!(
            "GET / HTTP/1.1\r\nHost: {address}\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n\
             Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nX-Self-ID: {account}\r\nX-Client-Role: Universal\r\n\r\n"
        );
        wire.tcp.write_all(request.as_bytes()).await.unwrap();
        assert!(wire.head().await.unwrap().starts_with("HTTP/1.1 101"));
        wire
    }

    pub(crate) async fn accept(listener: &TcpListener) -> Self {
        let mut wire = Self::new(listener.accept().await.unwrap().0, false);
        let accept = derive_accept_key(header(&wire.head().await.unwrap(), "sec-websocket-key").unwrap().as_bytes());
        let response = format!(
            "HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: {accept}\r\n\r\n"
        );
        wire.tcp.write_all(response.as_bytes()).await.unwrap();
        wire
    }

    /// The head of an HTTP message, or `None` at the end of the connection.
    pub(crate) async fn head(&mut self) -> Option<String> {
        loop {
            if let Some(end) = memchr::memmem::find(&self.input, b"\r\n\r\n") {
                return String::from_utf8(self.input.split_to(end + 4).to_vec()).ok();
            }
            self.fill().await?;
        }
    }

    pub(crate) async fn fill(&mut self) -> Option<()> {
        self.input.reserve(1 << 16);
        (self.tcp.read_buf(&mut self.input).await.ok()? > 0).then_some(())
    }

    pub(crate) async fn flush(&mut self) {
        self.tcp.write_all(&self.output).await.unwrap();
        self.output.clear();
    }

    /// Queues a frame. A client's mask is zero, which spares us the work but not the receiver.
    pub(crate) fn push(&mut self, opcode: u8, payload: &[u8]) {
        let masked = u8::from(self.is_client) << 7;
        match payload.len() {
            length @ ..126 => self.output.extend([0x80 | opcode, masked | length as u8]),
            length => self
                .output
                .extend([0x80 | opcode, masked | 126].into_iter().chain(u16::try_from(length).unwrap().to_be_bytes())),
        }
        self.output.extend(&[0; 4][..if self.is_client { 4 } else { 0 }]);
        self.output.extend_from_slice(payload);
    }

    /// Hands every complete text frame that has arrived to `visit`, and queues pongs.
    pub(crate) fn drain(&mut self, mut visit: impl FnMut(&[u8])) {
        while let [first, second, rest @ ..] = &self.input[..] {
            let (length, mask_at) = match (second & 0x7f, rest) {
                (126, [high, low, ..]) => (usize::from(u16::from_be_bytes([*high, *low])), 4),
                (126, _) => return,
                (length, _) => (usize::from(length), 2),
            };
            let (opcode, start) = (first & 0x0f, mask_at + if second & 0x80 == 0 { 0 } else { 4 });
            let Some(frame) = self.input.get_mut(..start + length) else { return };
            let (head, payload) = frame.split_at_mut(start);
            if let Some(mask) = head[mask_at..].first_chunk::<4>() {
                let (words, tail) = payload.as_chunks_mut::<4>();
                words
                    .iter_mut()
                    .for_each(|word| *word = (u32::from_ne_bytes(*word) ^ u32::from_ne_bytes(*mask)).to_ne_bytes());
                tail.iter_mut().zip(mask).for_each(|(byte, key)| *byte ^= key);
            }
            match opcode {
                TEXT => visit(payload),
                PING => {
                    let payload = payload.to_vec();
                    self.push(PONG, &payload);
                }
                _ => {}
            }
            self.input.advance(start + length);
        }
    }
}

pub(crate) fn header<'a>(head: &'a str, name: &str) -> Option<&'a str> {
    head.lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(key, _)| key.eq_ignore_ascii_case(name))
        .map(|(_, value)| value.trim())
}
