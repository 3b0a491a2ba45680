//! The WebSocket handshake and close codes, on every link type and in both roles, with literal bytes.

use crate::support::*;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};
use tokio_tungstenite::tungstenite::handshake::derive_accept_key;

const LISTENERS: [&str; 4] = ["napcat", "native", "adapters", "bot"];

/// A client's frames that end the connection, and the close code that answers each. The masks are zero.
const FROM_A_CLIENT: [(&[u8], u16); 19] = [
    // Reserved bits.
    (b"\xc1\x82\0\0\0\0{}", 1002),
    (b"\xa1\x82\0\0\0\0{}", 1002),
    (b"\x99\x80\0\0\0\0", 1002),
    // Reserved opcodes.
    (b"\x83\x80\0\0\0\0", 1002),
    (b"\x8b\x80\0\0\0\0", 1002),
    // A ping in fragments, and one of 126 bytes.
    (b"\x09\x80\0\0\0\0", 1002),
    (b"\x89\xfe\x00\x7e\0\0\0\0", 1002),
    // A continuation of nothing, and a message amid fragments.
    (b"\x80\x80\0\0\0\0", 1002),
    (b"\x01\x81\0\0\0\0{\x81\x82\0\0\0\0{}", 1002),
    // No mask.
    (b"\x81\x02{}", 1002),
    // A length with its highest bit set, and the largest one without.
    (b"\x81\xff\x80\0\0\0\0\0\0\0\0\0\0\0", 1002),
    (b"\x81\xff\x7f\xff\xff\xff\xff\xff\xff\xff\0\0\0\0", 1009),
    // Closes with half a code, with 999, 1005 and 1016, and with a reason that is not UTF-8.
    (b"\x88\x81\0\0\0\0\x03", 1002),
    (b"\x88\x82\0\0\0\0\x03\xe7", 1002),
    (b"\x88\x82\0\0\0\0\x03\xed", 1002),
    (b"\x88\x82\0\0\0\0\x03\xf8", 1002),
    (b"\x88\x83\0\0\0\0\x03\xe8\xff", 1007),
    // Proper closes, with no code and with 3000.
    (b"\x88\x80\0\0\0\0", 1000),
    (b"\x88\x82\0\0\0\0\x0b\xb8", 1000),
];

fn listening_gateway() -> Gateway {
    Gateway::run([NAPCAT, NATIVE, MAIM, listener("bot", "onebot-ws")])
}

async fn read_head(tcp: &mut TcpStream) -> String {
    let mut head = Vec::new();
    while !head.ends_with(b"\r\n\r\n") {
        head.push(soon("an HTTP head", tcp.read_u8()).await.unwrap());
    }
    String::from_utf8(head).unwrap()
}

fn header<'a>(head: &'a str, name: &str) -> Option<&'a str> {
    let mut headers = head.lines().filter_map(|line| line.split_once(": "));
    headers.find(|(found, _)| found.eq_ignore_ascii_case(name)).map(|(_, value)| value)
}

/// Sends a request, and gives the connection and the head of the response.
async fn request(gateway: &Gateway, link: &str, start: &str, headers: &str) -> (TcpStream, String) {
    let mut tcp = TcpStream::connect(gateway.address(link).await).await.unwrap();
    let request = format!("{start} HTTP/1.1\r\nhost: localhost\r\nplatform: qq\r\n{headers}\r\n");
    tcp.write_all(request.as_bytes()).await.unwrap();
    let head = read_head(&mut tcp).await;
    (tcp, head)
}

/// The code of the close frame that ends what the gateway sends. The frames before it must be short.
async fn close_code(mut tcp: TcpStream) -> u16 {
    let mut wire = Vec::new();
    soon("the end of the connection", tcp.read_to_end(&mut wire)).await.unwrap();
    let mut rest = &wire[..];
    loop {
        let [first, second, ..] = *rest else { panic!("no close frame in {wire:x?}") };
        let (length, header_size) = match second & 0x7f {
            126 => (u16::from_be_bytes([rest[2], rest[3]]).into(), 4),
            length => (usize::from(length), 2),
        };
        let (mask, payload) = rest[header_size..].split_at(if second & 0x80 == 0 { 0 } else { 4 });
        rest = &payload[length..];
        if first == 0x88 {
            assert!(rest.is_empty(), "frames follow the close in {wire:x?}");
            return u16::from_be_bytes([0, 1].map(|index| payload[index] ^ mask.get(index).unwrap_or(&0)));
        }
    }
}

#[tokio::test]
async fn every_listener_answers_a_protocol_error_with_its_close_code() {
    let gateway = listening_gateway();
    for link in LISTENERS {
        for (frames, code) in FROM_A_CLIENT {
            let (mut tcp, head) = request(&gateway, link, "GET /ws", UPGRADE).await;
            assert!(head.starts_with("HTTP/1.1 101"), "{link}: {head}");
            tcp.write_all(frames).await.unwrap();
            assert_eq!(close_code(tcp).await, code, "{link}: {frames:x?}");
        }
        let explains =
            |line: &str| line.contains(&format!("[{link}]")) && line.contains("broke the WebSocket protocol");
        until(link, async || gateway.log().lines().any(explains)).await;
    }
}

#[tokio::test]
async fn the_close_code_survives_input_that_follows_the_error() {
    let gateway = listening_gateway();
    let (mut tcp, _) = request(&gateway, "napcat", "GET /", UPGRADE).await;
    tcp.write_all(&[&b"\xc1\x80\0\0\0\0"[..], &[0; 256 << 10]].concat()).await.unwrap();
    assert_eq!(close_code(tcp).await, 1002);
}

#[tokio::test]
async fn every_dialling_link_answers_a_protocol_error_with_its_close_code() {
    let links = [
        Table::upstream("dialled", "onebot-ws"),
        Table::downstream("dialled", "onebot-ws"),
        Table::downstream("dialled", "maim"),
        Table::downstream("dialled", "maim").set("dialect = 'socketio'"),
    ];
    // A reserved bit, a mask from a server, and a close reason that is not UTF-8.
    let from_a_server: [(&[u8], u16); 3] =
        [(b"\xc1\x02{}", 1002), (b"\x81\x82\0\0\0\0{}", 1002), (b"\x88\x03\x03\xe8\xff", 1007)];
    for link in links {
        let server = Server::bind().await;
        let gateway = Gateway::run([NAPCAT, link.clone().set(format!("connect = 'ws://{}/ws'", server.address))]);
        let _napcat = gateway.napcat(ACCOUNT).await;
        for (frames, code) in from_a_server {
            let mut tcp = server.tcp().await;
            let head = read_head(&mut tcp).await;
            let accept = derive_accept_key(header(&head, "sec-websocket-key").unwrap().as_bytes());
            let response = format!(
                "HTTP/1.1 101 OK\r\nconnection: upgrade\r\nupgrade: websocket\r\nsec-websocket-accept: {accept}\r\n\r\n"
            );
            // One write, so that the frames arrive with the handshake.
            tcp.write_all(&[response.as_bytes(), frames].concat()).await.unwrap();
            assert_eq!(close_code(tcp).await, code, "{link}: {frames:x?}");
        }
    }
}

#[tokio::test]
async fn a_text_frame_that_is_not_utf8_costs_only_itself() {
    let gateway = listening_gateway();
    for link in LISTENERS {
        let (mut tcp, _) = request(&gateway, link, "GET /ws", UPGRADE).await;
        tcp.write_all(b"\x81\x81\0\0\0\0\xff\x88\x82\0\0\0\0\x03\xe8").await.unwrap();
        assert_eq!(close_code(tcp).await, 1000, "{link}");
    }
}

#[tokio::test]
async fn a_handshake_that_breaks_the_rules_is_not_upgraded() {
    let gateway = listening_gateway();
    let cases = [
        ("POST /ws", UPGRADE.to_owned()),
        ("GET /ws", UPGRADE.replace("dGhlIHNhbXBsZSBub25jZQ==", "c2hvcnQ=")),
        ("GET /ws", UPGRADE.replace("sec-websocket-key", "x-key")),
        ("GET /ws", UPGRADE.replace("version: 13", "version: 8")),
        ("GET /ws", UPGRADE.replace("connection: upgrade", "connection: keep-alive")),
    ];
    for link in LISTENERS {
        for (start, headers) in &cases {
            let (_, head) = request(&gateway, link, start, headers).await;
            assert!(head.starts_with("HTTP/1.1 400"), "{link} {start} {headers}: {head}");
        }
        let firefox = UPGRADE.replace("connection: upgrade", "connection: keep-alive, Upgrade");
        let (_, head) = request(&gateway, link, "GET /ws", &firefox).await;
        assert_eq!(header(&head, "sec-websocket-accept"), Some("s3pPLMBiTxaQ9kYGzzhZRbK+xOo="), "{link}");
    }
}

#[tokio::test]
async fn the_first_subprotocol_that_is_no_token_is_answered() {
    let gateway = Gateway::run(NAPCAT.set("token = 'at'"));
    let cases = [
        ("", None),
        ("chat", Some("chat")),
        ("11.NapCat, other", Some("11.NapCat")),
        ("at, bearer.at, json", Some("json")),
        ("at\r\nsec-websocket-protocol: json", Some("json")),
        ("at", None),
    ];
    for (offers, chosen) in cases {
        for (start, authorization) in [("GET /", "authorization: Bearer at\r\n"), ("GET /?access_token=at", "")] {
            let headers = format!("{UPGRADE}{authorization}sec-websocket-protocol: {offers}\r\n");
            let (_, head) = request(&gateway, "napcat", start, &headers).await;
            assert!(head.starts_with("HTTP/1.1 101"), "{offers}: {head}");
            assert_eq!(header(&head, "sec-websocket-protocol"), chosen, "{start} {offers}");
        }
    }
}
