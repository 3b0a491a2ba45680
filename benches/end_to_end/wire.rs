//! Just enough WebSocket and HTTP for a load generator that costs less than what it measures.

use bytes::{Buf, BytesMut};
use std::net::SocketAddr;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    task::yield_now,
};
use tokio_tungstenite::tungstenite::handshake::derive_accept_key;

/// The opcode of a text frame.
pub(crate) const TEXT: u8 = 1;
const PING: u8 = 9;
const PONG: u8 = 10;
/// In a frame's first byte: this is the last frame of its message.
const FINAL: u8 = 0x80;
/// In a frame's second byte: a masking key follows the length.
const MASKED: u8 = 0x80;
/// In place of a length: the next two bytes hold it.
const TWO_BYTE_LENGTH: u8 = 126;
/// The same for eight bytes.
const EIGHT_BYTE_LENGTH: u8 = 127;
/// How much of a large frame is moved before the other peers get a turn.
const PIECE: usize = 64 << 10;

/// One connection, with its buffers.
pub(crate) struct Wire {
    tcp: TcpStream,
    /// Read, and not yet taken.
    pub(crate) input: BytesMut,
    /// To be written by [`Self::flush`].
    pub(crate) output: Vec<u8>,
    is_client: bool,
}

impl Wire {
    /// The end that dialled.
    pub(crate) fn client(tcp: TcpStream) -> Self {
        Self { is_client: true, ..Self::server(tcp) }
    }

    /// The end that accepted.
    pub(crate) fn server(tcp: TcpStream) -> Self {
        tcp.set_nodelay(true).unwrap();
        Self { tcp, input: BytesMut::with_capacity(1 << 18), output: Vec::new(), is_client: false }
    }

    /// Opens a WebSocket as NapCat does for `account`.
    pub(crate) async fn dial(address: SocketAddr, account: u64) -> Self {
        let mut wire = Self::client(TcpStream::connect(address).await.unwrap());
        let request = format!(
            "GET / HTTP/1.1\r\nHost: {address}\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n\
             Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nX-Self-ID: {account}\r\nX-Client-Role: Universal\r\n\r\n"
        );
        wire.tcp.write_all(request.as_bytes()).await.unwrap();
        assert!(wire.head().await.unwrap().starts_with("HTTP/1.1 101"));
        wire
    }

    /// Accepts a WebSocket.
    pub(crate) async fn accept(listener: &TcpListener) -> Self {
        let (tcp, _) = listener.accept().await.unwrap();
        let mut wire = Self::server(tcp);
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

    /// Reads once into `input`. Gives `None` at the end of the connection.
    pub(crate) async fn fill(&mut self) -> Option<()> {
        self.input.reserve(1 << 16);
        (self.tcp.read_buf(&mut self.input).await.ok()? > 0).then_some(())
    }

    /// Writes all of `output`.
    pub(crate) async fn flush(&mut self) {
        self.tcp.write_all(&self.output).await.unwrap();
        self.output.clear();
    }

    /// Queues a frame. A client's mask is zero, which spares us the work but not the receiver.
    pub(crate) fn push(&mut self, opcode: u8, payload: &[u8]) {
        let masked = if self.is_client { MASKED } else { 0 };
        let length = u16::try_from(payload.len()).unwrap();
        if length < u16::from(TWO_BYTE_LENGTH) {
            self.output.extend([FINAL | opcode, masked | length as u8]);
        } else {
            self.output.extend([FINAL | opcode, masked | TWO_BYTE_LENGTH]);
            self.output.extend(length.to_be_bytes());
        }
        if self.is_client {
            self.output.extend([0; 4]);
        }
        self.output.extend_from_slice(payload);
    }

    /// Writes a large text frame, and lets the other peers run meanwhile.
    pub(crate) async fn send_large(&mut self, payload: &[u8]) {
        self.output.extend([FINAL | TEXT, if self.is_client { MASKED } else { 0 } | EIGHT_BYTE_LENGTH]);
        self.output.extend((payload.len() as u64).to_be_bytes());
        if self.is_client {
            self.output.extend([0; 4]);
        }
        self.flush().await;
        for piece in payload.chunks(PIECE) {
            self.tcp.write_all(piece).await.unwrap();
            yield_now().await;
        }
    }

    /// Reads and drops at least `count` bytes, and lets the other peers run meanwhile.
    pub(crate) async fn discard(&mut self, mut count: usize) {
        let mut piece = vec![0; PIECE];
        while count > 0 {
            let read = self.tcp.read(&mut piece).await.unwrap();
            assert!(read > 0, "the connection ended inside the large frame");
            count = count.saturating_sub(read);
            yield_now().await;
        }
    }

    /// Hands every complete text frame that has arrived to `visit`, and queues pongs.
    pub(crate) fn drain(&mut self, mut visit: impl FnMut(&[u8])) {
        while let [first, second, rest @ ..] = &self.input[..] {
            let (length, mask_at) = match (second & !MASKED, rest) {
                (TWO_BYTE_LENGTH, [high, low, ..]) => (usize::from(u16::from_be_bytes([*high, *low])), 4),
                (TWO_BYTE_LENGTH, _) => return,
                (length, _) => (usize::from(length), 2),
            };
            let opcode = first & 0x0f;
            let start = if second & MASKED == 0 { mask_at } else { mask_at + 4 };
            let Some(frame) = self.input.get_mut(..start + length) else { return };
            let (head, payload) = frame.split_at_mut(start);
            if let Some(mask) = head[mask_at..].first_chunk::<4>() {
                unmask(payload, *mask);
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

/// Removes a client's mask, four bytes at a time.
fn unmask(payload: &mut [u8], mask: [u8; 4]) {
    let (words, tail) = payload.as_chunks_mut::<4>();
    for word in words {
        *word = (u32::from_ne_bytes(*word) ^ u32::from_ne_bytes(mask)).to_ne_bytes();
    }
    for (byte, key) in tail.iter_mut().zip(mask) {
        *byte ^= key;
    }
}

/// The value of a header in the head of an HTTP message.
pub(crate) fn header<'a>(head: &'a str, name: &str) -> Option<&'a str> {
    head.lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(key, _)| key.eq_ignore_ascii_case(name))
        .map(|(_, value)| value.trim())
}
