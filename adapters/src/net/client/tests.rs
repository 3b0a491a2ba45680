//! The client against a server that is played byte by byte.

use super::*;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpSocket, TcpStream},
    time::timeout,
};

const OK: &str = "HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\nok";
const BODY: &str = "{}";

fn client_for(url: &str) -> HttpClient {
    let reuse = Reuse::Within(Duration::from_secs(60));
    HttpClient::new(&url.parse().unwrap(), &TlsSettings::default(), Path::new(""), HeaderMap::new(), reuse).unwrap()
}

/// A listener, and a client whose URL is `pattern` with the listener's address for `HOST`.
async fn server_at(pattern: &str) -> (TcpListener, HttpClient) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let client = client_for(&pattern.replace("HOST", &listener.local_addr().unwrap().to_string()));
    (listener, client)
}

async fn send_msg(client: &HttpClient) -> Result<Bytes, HttpError> {
    client.call("send_msg", Some(BODY.into())).await?.bytes(1024).await
}

async fn read_request(stream: &mut TcpStream) -> String {
    let mut request = Vec::new();
    while !request.ends_with(BODY.as_bytes()) {
        request.push(stream.read_u8().await.unwrap());
    }
    String::from_utf8(request).unwrap()
}

/// Accepts a connection, and answers its first request with `response`.
async fn answer(listener: &TcpListener, response: &str) -> (TcpStream, String) {
    let (mut stream, _) = listener.accept().await.unwrap();
    let request = read_request(&mut stream).await;
    stream.write_all(response.as_bytes()).await.unwrap();
    (stream, request)
}

/// Runs `exchange`, and fails if a new connection comes meanwhile or soon after.
async fn without_redialling<T>(listener: &TcpListener, exchange: impl Future<Output = T>) -> T {
    let outcome = tokio::select! {
        outcome = exchange => outcome,
        _ = listener.accept() => panic!("the client dialled again"),
    };
    assert!(timeout(Duration::from_millis(100), listener.accept()).await.is_err(), "the client dialled again");
    outcome
}

#[tokio::test]
async fn a_request_that_is_taken_and_cut_off_on_a_new_connection_is_not_sent_again() {
    let (listener, client) = server_at("http://HOST/?access_token=hush").await;
    let mut sending = Box::pin(send_msg(&client));
    tokio::select! {
        taken = answer(&listener, "") => drop(taken),
        _ = &mut sending => panic!("it ended early"),
    }
    let error = without_redialling(&listener, sending).await.unwrap_err();
    assert!(matches!(error, HttpError::Broken(_)), "{error:?}");
    assert!(!format!("{error} {error:?}").contains("hush"));
}

#[tokio::test]
async fn a_request_that_is_cut_off_on_a_reused_connection_is_not_sent_again() {
    // Closing with a part of the request unread resets the connection.
    for reads_it_all in [true, false] {
        let (listener, client) = server_at("http://HOST").await;
        let (first, (mut stream, _)) = tokio::join!(send_msg(&client), answer(&listener, OK));
        assert_eq!(first.unwrap(), "ok");
        let cut_off = async move {
            if reads_it_all {
                read_request(&mut stream).await;
            } else {
                stream.read_u8().await.unwrap();
            }
        };
        let (second, ()) = without_redialling(&listener, async { tokio::join!(send_msg(&client), cut_off) }).await;
        assert!(matches!(second, Err(HttpError::Broken(_))), "{second:?}");
    }
}

#[tokio::test]
async fn a_connection_that_the_peer_closed_while_idle_costs_no_request() {
    let (listener, client) = server_at("http://HOST").await;
    for _ in 0..2 {
        let (response, (mut stream, _)) = tokio::join!(send_msg(&client), answer(&listener, OK));
        assert_eq!(response.unwrap(), "ok");
        stream.shutdown().await.unwrap();
        assert_eq!(stream.read(&mut [0]).await.unwrap(), 0);
    }
}

#[tokio::test]
async fn a_redirect_is_not_followed() {
    for status in [301, 302, 303, 307, 308] {
        let (listener, client) = server_at("http://HOST").await;
        let redirect = format!("HTTP/1.1 {status} X\r\nlocation: /other\r\ncontent-length: 0\r\n\r\n");
        let posting = timeout(Duration::from_secs(10), client.post(HeaderMap::new(), BODY.into()));
        let (response, _) = tokio::join!(posting, answer(&listener, &redirect));
        assert_eq!(response.unwrap().unwrap().status(), status);
    }
}

#[tokio::test]
async fn a_request_keeps_the_path_and_query_and_has_title_case_headers() {
    let (listener, client) = server_at("http://me:p%40ss@HOST/a%20b//?key=1#part").await;
    let (_, (_, request)) = tokio::join!(send_msg(&client), answer(&listener, OK));
    assert!(request.starts_with("POST /a%20b/send_msg?key=1 HTTP/1.1\r\n"), "{request}");
    let host = format!("Host: {}", listener.local_addr().unwrap());
    for line in [&host, "Authorization: Basic bWU6cEBzcw==", "Content-Type: application/json", "Content-Length: 2"] {
        assert!(request.lines().any(|sent| sent == line), "{line} is not in {request}");
    }
}

#[tokio::test]
async fn a_closed_port_means_that_nothing_was_sent() {
    // Bound but not listening, so that nobody else can take the port.
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    for scheme in ["http", "https"] {
        let client = client_for(&format!("{scheme}://{}", socket.local_addr().unwrap()));
        match send_msg(&client).await {
            Err(HttpError::NotSent(DialError::Unreachable(error))) => {
                assert_eq!(error.kind(), io::ErrorKind::ConnectionRefused);
            }
            other => panic!("{other:?}"),
        }
    }
}

#[tokio::test]
async fn a_failed_tls_handshake_means_that_nothing_was_sent() {
    let (listener, client) = server_at("https://HOST").await;
    let speak_plainly = async {
        let (mut stream, _) = listener.accept().await.unwrap();
        stream.write_all(OK.as_bytes()).await.unwrap();
        stream
    };
    let (response, _) = tokio::join!(send_msg(&client), speak_plainly);
    assert!(matches!(response, Err(HttpError::NotSent(DialError::Tls(_)))), "{response:?}");
}

#[tokio::test]
async fn a_response_may_be_as_large_as_the_limit_and_no_larger() {
    for (limit, fits) in [(2, true), (1, false)] {
        let (listener, client) = server_at("http://HOST").await;
        let (response, _) = tokio::join!(client.post(HeaderMap::new(), BODY.into()), answer(&listener, OK));
        match response.unwrap().bytes(limit).await {
            Ok(body) => assert!(fits && body == "ok"),
            Err(error) => assert!(!fits && matches!(error, HttpError::TooLarge)),
        }
    }
}
