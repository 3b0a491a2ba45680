//! The codec cases that `botferry bench` and the criterion benchmarks both run.

use base64_simd::STANDARD;
use botferry_codecs::{
    Event, event_json,
    maim::{self, Envelope, Inbound},
    milky, native,
    onebot11::{self, Frame, Style},
    satori::{
        self,
        markup::{self, Reader},
    },
    signature::OneBotSigner,
};
use bytes::Bytes;
use serde_json::Value;
use std::hint::black_box;

const EVENTS: &str = include_str!("../fixtures/onebot11/events.jsonl");
const CALL: &str = r#"{"action":"send_group_msg","params":{"group_id":720000001,"message":[{"type":"reply","data":{"id":"555"}},{"type":"text","data":{"text":"吃面吧"}}]},"echo":"17"}"#;
const REPLY: &str = r#"{"message_info":{"message_id":"send_api_1","group_info":{"group_id":"720000001"}},"message_segment":{"type":"seglist","data":[{"type":"reply","data":"555"},{"type":"text","data":"吃面吧"}]}}"#;
const MARKUP: &str = r#"<quote id="555"/><at id="20002"/> 吃面吧<br/><img src="https://example.com/a?x=1&amp;y=2"/>"#;

/// The name of the baseline for decoding.
pub const PARSE: &str = "serde_json::Value: parse";
/// The name of the baseline for converting.
pub const PARSE_AND_WRITE: &str = "serde_json::Value: parse and write";

/// One piece of work, and the frames that it is done on.
pub struct Case {
    /// What the report calls it.
    pub name: &'static str,
    /// The case that does the same with a general JSON library.
    pub baseline: Option<&'static str>,
    /// The frames.
    pub inputs: Vec<Bytes>,
    work: Box<dyn Fn(&Bytes)>,
}

impl Case {
    /// Does the work once on every input.
    pub fn run(&self) {
        for input in &self.inputs {
            (self.work)(black_box(input));
        }
    }

    /// The size of all inputs together.
    pub fn bytes(&self) -> usize {
        self.inputs.iter().map(Bytes::len).sum()
    }
}

/// Model-written OneBot events: one group message, every kind of event, and a message with an inline picture.
pub fn built_in_sets() -> [(&'static str, Vec<Bytes>); 3] {
    let is_event = |line: &Bytes| matches!(onebot11::decode(line.clone()), Ok(Frame::Event(_)));
    let mixed: Vec<_> = EVENTS.lines().map(Bytes::from).filter(is_event).collect();
    let mut random = fastrand::Rng::with_seed(1);
    let picture = STANDARD.encode_to_string(std::iter::repeat_with(|| random.u8(..)).take(3 << 18).collect::<Vec<_>>());
    let with_picture = format!(r#""message":[{{"type":"image","data":{{"file":"base64://{picture}"}}}},"#);
    let large = String::from_utf8_lossy(&mixed[0]).replacen(r#""message":["#, &with_picture, 1);
    [("small", vec![mixed[0].clone()]), ("mixed", mixed), ("1 MiB", vec![large.into()])]
}

fn event(frame: &Bytes) -> Option<Event> {
    onebot11::decode_event(frame.clone()).ok()
}

fn maim_event(frame: &Bytes) -> Option<Event> {
    let Ok(maim::Frame::Message { payload, .. }) = maim::decode(frame) else { return None };
    payload.event(None).ok()
}

fn to_onebot(event: Option<Event>, cq: bool) -> Option<Bytes> {
    onebot11::encode_event(&event?, Style::new(cq, false)).ok()
}

fn to_maim(frame: &Bytes) -> Option<Bytes> {
    let event = event(frame)?;
    Some(
        Inbound::new(event.header(), &event.body().ok()?, None)?
            .encode(&Envelope::new("qq", None, "1", 1))
            .into_bytes(),
    )
}

fn to_event(frame: &Bytes) -> Option<Bytes> {
    event_json::encode(&event(frame)?, false).ok()
}

fn to_milky(frame: &Bytes) -> Vec<Bytes> {
    event(frame).and_then(|event| milky::server::encode_event(&event).ok()).unwrap_or_default()
}

fn to_satori(frame: &Bytes) -> Vec<Bytes> {
    event(frame).and_then(|event| satori::server::encode_event(&event, 1).ok()).unwrap_or_default()
}

fn case<T>(
    name: &'static str,
    baseline: Option<&'static str>,
    inputs: &[Bytes],
    work: impl Fn(&Bytes) -> T + 'static,
) -> Case {
    Case { name, baseline, inputs: inputs.to_vec(), work: Box::new(move |input| drop(black_box(work(input)))) }
}

/// Every case that `events`, which are OneBot 11, give some input for. Each starts from bytes.
pub fn cases(events: &[Bytes]) -> Vec<Case> {
    let made = |make: &dyn Fn(&Bytes) -> Option<Bytes>| events.iter().filter_map(make).collect::<Vec<_>>();
    let as_cq = made(&|frame| to_onebot(event(frame), true));
    let as_maim = made(&to_maim);
    let as_milky: Vec<_> = events.iter().flat_map(to_milky).collect();
    let as_satori: Vec<_> = events.iter().flat_map(to_satori).collect();
    let as_event = made(&to_event);
    let as_native = made(&|frame| Some(event(frame)?.native()?.into_bytes()));
    let as_base64 = made(&|frame| Some(STANDARD.encode_to_string(frame).into()));
    let parse = Some(PARSE);
    let rewrite = Some(PARSE_AND_WRITE);
    let signer = OneBotSigner::new("benchmark");
    let mut cases = vec![
        case(PARSE, None, events, |frame| serde_json::from_slice::<Value>(frame)),
        case(PARSE_AND_WRITE, None, events, |frame| {
            serde_json::from_slice::<Value>(frame).and_then(|value| serde_json::to_vec(&value))
        }),
        case("onebot11: decode header", parse, events, event),
        case("onebot11: decode body", parse, events, |frame| event(frame).map(|event| event.body())),
        case("onebot11 to onebot11", rewrite, events, |frame| to_onebot(event(frame), false)),
        case("onebot11 to cq", rewrite, events, |frame| to_onebot(event(frame), true)),
        case("onebot11 to maim", rewrite, events, to_maim),
        case("onebot11 to milky", rewrite, events, to_milky),
        case("onebot11 to satori", rewrite, events, to_satori),
        case("onebot11 to event", rewrite, events, to_event),
        case("cq to onebot11", None, &as_cq, |frame| to_onebot(event(frame), false)),
        case("maim: decode body", None, &as_maim, |frame| maim_event(frame).map(|event| event.body())),
        case("maim to onebot11", None, &as_maim, |frame| to_onebot(maim_event(frame), false)),
        case("milky: decode body", None, &as_milky, |frame| {
            milky::client::decode_event(frame.clone()).map(|event| event.body())
        }),
        case("milky to onebot11", None, &as_milky, |frame| {
            to_onebot(milky::client::decode_event(frame.clone()).ok(), false)
        }),
        case("satori: decode body", None, &as_satori, |frame| {
            satori::client::decode_event(frame.clone()).map(|event| event.body())
        }),
        case("satori to onebot11", None, &as_satori, |frame| {
            to_onebot(satori::client::decode_event(frame.clone()).ok(), false)
        }),
        case("event: decode body", None, &as_event, |frame| {
            event_json::decode(frame.clone()).map(|event| event.body())
        }),
        case("event to onebot11", None, &as_event, |frame| to_onebot(event_json::decode(frame.clone()).ok(), false)),
        case("native: decode body", None, &as_native, |frame| {
            native::decode(frame.clone(), &1.into()).map(|event| event.body())
        }),
        case("native to onebot11", None, &as_native, |frame| {
            to_onebot(native::decode(frame.clone(), &1.into()).ok(), false)
        }),
        case("HMAC-SHA1", None, events, move |frame| signer.as_ref().map(|signer| signer.sign(frame))),
        case("base64: encode", None, events, |frame| STANDARD.encode_to_string(frame)),
        case("base64: decode", None, &as_base64, |frame| STANDARD.decode_to_vec(frame)),
    ];
    cases.retain(|case| !case.inputs.is_empty());
    cases
}

/// The cases for the way back, from a consumer to an account.
pub fn action_cases() -> Vec<Case> {
    let call =
        |frame: &Bytes| Some(onebot11::encode_call(&onebot11::decode_call(frame).ok()?.action.ok()?, Some("1"), None));
    let reply = |frame: &Bytes| match maim::decode(frame) {
        Ok(maim::Frame::Message { payload, .. }) => payload.reply().ok(),
        _ => None,
    };
    let rebuild = |content: &Bytes| {
        let nodes = markup::parse(str::from_utf8(content).ok()?).ok()?;
        Some((markup::to_segments(&nodes), markup::write(&nodes, Reader::Server)))
    };
    vec![
        case("onebot11: decode and encode a call", None, &[CALL.into()], call),
        case("maim: decode a reply", None, &[REPLY.into()], reply),
        case("satori: read and rebuild markup", None, &[MARKUP.into()], rebuild),
    ]
}
