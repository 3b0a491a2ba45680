//! Each codec on one group message.

use botferry_codecs::{
    maim::{self, Envelope, Inbound},
    onebot11::{self, Style},
};
use bytes::Bytes;
use criterion::{Criterion, Throughput, criterion_group, criterion_main};

const REPLY: &str = r#"{"message_info":{"message_id":"send_api_1","group_info":{"group_id":"30003"}},"message_segment":{"type":"seglist","data":[{"type":"reply","data":"555"},{"type":"text","data":"吃面吧"}]}}"#;

fn codecs(criterion: &mut Criterion) {
    let frame = Bytes::from(include_str!("../fixtures/onebot11/events.jsonl").lines().nth(4).unwrap());
    let event = |frame: &Bytes| onebot11::decode_event(frame.clone()).unwrap();
    let cq = onebot11::encode_event(&event(&frame), Style::new(true, false)).unwrap();

    let mut group = criterion.benchmark_group("codecs");
    group.throughput(Throughput::Bytes(frame.len() as u64));
    group.bench_function("serde_json::Value", |b| b.iter(|| serde_json::from_slice::<serde_json::Value>(&frame)));
    group.bench_function("onebot11 header", |b| b.iter(|| event(&frame)));
    group.bench_function("onebot11 body", |b| b.iter(|| event(&frame).body()));
    group.bench_function("array to cq", |b| b.iter(|| onebot11::encode_event(&event(&frame), Style::new(true, false))));
    group.bench_function("cq to array", |b| b.iter(|| onebot11::encode_event(&event(&cq), Style::default())));
    group.bench_function("onebot11 to maim", |b| {
        b.iter(|| {
            let event = event(&frame);
            Inbound::new(event.header(), &event.body().unwrap(), None)
                .unwrap()
                .encode(&Envelope::new("qq", None, "1", 0))
        });
    });
    group.throughput(Throughput::Bytes(REPLY.len() as u64));
    group.bench_function("maim reply", |b| {
        b.iter(|| match maim::decode(&Bytes::from_static(REPLY.as_bytes())) {
            Ok(maim::Frame::Message { payload, .. }) => payload.reply(),
            other => panic!("{other:?}"),
        });
    });
}

criterion_group!(benches, codecs);
criterion_main!(benches);
