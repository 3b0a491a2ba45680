//! The `onebot-http` downstream: a listener that takes calls, and streams events to readers of `/_events`.

use super::EVENTS_PATH;
use crate::{
    delivery::audience::{Audience, Seat, warn_of_sharing},
    links::onebot::{
        self, Answers, CallHandler,
        outgoing::{Outgoing, Schedule},
        unread::UnreadAnswers,
    },
    monitor::decode_error,
    monitor::{Connection, Problem},
    net::{
        self, auth,
        body::{self, BodyDeadline, BodyLimit},
        large,
        listen::{self, Check, Handler, Refusal, Reply, Request, Response, header, respond},
        tls::TlsSettings,
    },
    port::{Adapter, Break, Downstream, Egress, Feed, Link, Outcome, Record, Task},
    settings::{ListenAddress, Period, Secret, Size, Sockets},
};
use botferry_codecs::{Id, onebot11};
use botferry_locale::{problem, text};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, stream};
use hyper::StatusCode;
use schemars::JsonSchema;
use serde::Deserialize;
use std::{net::SocketAddr, sync::Arc};
use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;

const JSON: &str = "application/json; charset=utf-8";

/// The OneBot 11 HTTP API for bots and scripts, with server-sent events at /_events.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DownstreamSettings {
    /// Wait here for calls.
    listen: ListenAddress,
    /// The access token that callers must send.
    #[serde(default)]
    token: Secret,
    /// How often readers of /_events get a heartbeat. "0s" turns them off.
    #[serde(default = "onebot::default_heartbeat_interval")]
    heartbeat_interval: Period,
    /// Allow listening beyond loopback with no token.
    #[serde(default)]
    insecure: bool,
    #[serde(default)]
    tls: TlsSettings,
    /// The largest request to accept.
    #[serde(default = "net::default_max_frame_size")]
    max_body_size: Size,
}

impl Adapter for DownstreamSettings {
    fn sockets(&self) -> Sockets<'_> {
        Sockets::with_token(Some(self.listen), &self.token, self.insecure, &self.tls)
    }
}

impl Downstream for DownstreamSettings {
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem> {
        egress.want_events(false);
        let api = Api {
            settings: self.clone(),
            call_handler: CallHandler::new(egress, link.monitor.clone()),
            link: link.clone(),
            audience: Audience::default(),
            unread: UnreadAnswers::default(),
        };
        let layers = (
            auth::token(&self.token),
            Check::new(refuse_websocket),
            BodyLimit::new(self.max_body_size, text!("hint-raise-body-size")),
            BodyDeadline,
        );
        listen::serve(self.listen, &self.tls, &link, layers, api)
    }
}

fn refuse_websocket(request: &Request, _: SocketAddr) -> Result<(), Refusal> {
    if listen::is_websocket(request) {
        return Err(Refusal::new(StatusCode::BAD_REQUEST, problem!("onebot-http-asked-websocket")));
    }
    Ok(())
}

/// The listener's handler.
struct Api {
    settings: DownstreamSettings,
    link: Link,
    call_handler: Arc<CallHandler>,
    /// The clients of `/_events`.
    audience: Audience,
    /// The budget that all callers share.
    unread: UnreadAnswers,
}

impl Handler for Api {
    async fn handle(self: Arc<Self>, mut request: Request, peer: SocketAddr) -> Result<Reply, Refusal> {
        let name = request.uri().path().trim_start_matches('/').split('/').next().unwrap_or_default().to_owned();
        let bound = onebot::named_account(&request);
        if name == EVENTS_PATH {
            return Ok(self.events(bound, peer).into());
        }
        let content = body::read(request.body_mut()).await?;
        let is_form =
            header(&request, "content-type").is_some_and(|kind| kind.starts_with("application/x-www-form-urlencoded"));
        // `curl -d` calls JSON a form too.
        let is_form = is_form && !content.trim_ascii_start().starts_with(b"{");
        let uri = request.uri().clone();
        let size = content.len();
        let decode = move || {
            let (form, json) = if is_form { (content, Bytes::new()) } else { (Bytes::new(), content) };
            let query = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
            // The token in the query is ours, and must not reach the upstream as a parameter.
            let pairs = form_urlencoded::parse(&form).chain(query).filter(|(key, _)| key != "access_token");
            onebot11::decode_http_call(&name, &json, pairs)
        };
        let call = large::run(size, decode).await.map_err(|error| {
            Refusal::new(StatusCode::BAD_REQUEST, problem!("onebot-http-call-unreadable", error = decode_error(&error)))
        })?;
        let Some(call) = call else {
            let greeting = r#"{"status":"ok","retcode":0,"data":null,"message":"botferry is running","wording":""}"#;
            return Ok(respond(StatusCode::OK, JSON, greeting).into());
        };
        let streamed = call.action.as_ref().is_ok_and(|action| action.is_streamed());
        let mut answers = self.call_handler.take_within(bound.as_ref(), call, self.unread.for_new_connection());
        Ok(Reply::Http(if streamed {
            body::stream(
                JSON,
                read_ahead(answers).flat_map(|part| stream::iter([part, Bytes::from_static(b"\r\n\r\n")])),
            )
        } else {
            respond(StatusCode::OK, JSON, answers.next().await.unwrap_or_default())
        }))
    }
}

/// Takes the parts of a download as they come, so that those which the caller has not read count against the budget.
/// That budget also bounds the channel.
fn read_ahead(mut answers: Answers) -> impl Stream<Item = Bytes> {
    let (sender, mut parts) = mpsc::unbounded_channel();
    let reading = AbortOnDropHandle::new(tokio::spawn(async move {
        while let Some(part) = answers.next().await {
            _ = sender.send(part);
        }
    }));
    stream::poll_fn(move |cx| {
        let _owned_by_the_response = &reading;
        parts.poll_recv(cx)
    })
}

impl Api {
    /// The response for `/_events`: the events of the account `bound`, or of all.
    fn events(self: Arc<Self>, bound: Option<Id>, peer: SocketAddr) -> Response {
        let egress = &self.call_handler.egress;
        egress.want_events(true);
        let reader = Reader {
            feed: egress.subscribe(bound.as_ref()),
            seat: self.audience.join(bound.as_ref()),
            schedule: Schedule::new(egress, bound, self.settings.heartbeat_interval),
            written: None,
            _counted: self.link.monitor.connected(text!("onebot-connected-events", peer)),
            api: self,
        };
        body::stream("text/event-stream", stream::unfold(reader, Reader::next))
    }
}

/// One client of `/_events`.
struct Reader {
    api: Arc<Api>,
    feed: Box<dyn Feed>,
    schedule: Schedule,
    seat: Seat,
    /// The event in the last chunk. SSE has no acknowledgement, so it is delivered once the connection asks for more.
    written: Option<Arc<Record>>,
    _counted: Connection,
}

impl Reader {
    /// The next chunk of the response, or `None` when the link stops.
    async fn next(mut self) -> Option<(Bytes, Self)> {
        let mut chunk = Vec::new();
        while chunk.is_empty() {
            if let Some(record) = self.written.take() {
                self.feed.settle(&record, Outcome::Delivered);
            }
            let outgoing = tokio::select! {
                biased;
                () = self.api.link.stop.cancelled() => return None,
                outgoing = self.schedule.next(&mut *self.feed) => outgoing,
                Some(()) = self.seat.becomes_shared() => {
                    warn_of_sharing(&self.api.link.monitor);
                    continue;
                }
            };
            match outgoing {
                Outgoing::Meta(meta_events) => write_meta_events(&mut chunk, meta_events),
                Outgoing::Event(record) => chunk = self.chunk_for(record).await,
            }
        }
        Some((large::freed_elsewhere(chunk.into()), self))
    }

    /// Any meta events that are due, and then the record's event unless it is skipped.
    async fn chunk_for(&mut self, record: Arc<Record>) -> Vec<u8> {
        let mut chunk = Vec::new();
        write_meta_events(&mut chunk, self.schedule.overdue());
        let style = self.api.call_handler.style;
        let source = record.clone();
        let write = move || {
            let encoded = onebot11::encode_event(&source.event, style).inspect(|event| write_event(&mut chunk, event));
            (chunk, encoded)
        };
        let (chunk, encoded) = large::run(record.size(), write).await;
        if let Some(event) = onebot::skip_unless_encoded(&mut *self.feed, &record, encoded) {
            self.feed.sent(&record, &event);
            self.written = Some(record);
        }
        chunk
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        // The client hung up in the middle of an event.
        if self.written.is_some() && !self.api.link.stop.is_cancelled() {
            self.feed.broke(Break::Lost);
        }
    }
}

fn write_meta_events(chunk: &mut Vec<u8>, events: Vec<(Id, Bytes)>) {
    for (_account, json) in events {
        write_event(chunk, &json);
    }
}

/// Writes `json` as one server-sent event.
fn write_event(chunk: &mut Vec<u8>, json: &[u8]) {
    chunk.extend_from_slice(b"data: ");
    // In valid JSON a line break is only white space, and here it would end the record.
    chunk.extend(json.iter().map(|&byte| if matches!(byte, b'\r' | b'\n') { b' ' } else { byte }));
    chunk.extend_from_slice(b"\n\n");
}
