//! The cases of `botferry bench`, with criterion's statistics, and the fastest JSON libraries beside them.

mod libraries;

use botferry::bench;
use bytes::Bytes;
use criterion::{BenchmarkGroup, Criterion, Throughput, criterion_group, criterion_main, measurement::WallTime};
use std::{hint::black_box, time::Duration};

fn codecs(criterion: &mut Criterion) {
    for (name, events) in bench::built_in_sets() {
        let mut group = group(criterion, name);
        measure(&mut group, bench::cases(&events));
        measure_libraries(&mut group, &events);
    }
    measure(&mut group(criterion, "actions"), bench::action_cases());
}

fn group<'a>(criterion: &'a mut Criterion, name: &str) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    group
}

fn throughput(inputs: &[Bytes]) -> Throughput {
    let bytes = inputs.iter().map(Bytes::len).sum::<usize>();
    Throughput::ElementsAndBytes { elements: inputs.len() as u64, bytes: bytes as u64 }
}

fn measure(group: &mut BenchmarkGroup<WallTime>, cases: Vec<bench::Case>) {
    for case in cases {
        group.throughput(throughput(&case.inputs));
        group.bench_function(case.name, |bencher| bencher.iter(|| case.run()));
    }
}

/// Times each library on those of `events` that it accepts, since giving up early is no speed.
fn measure_libraries(group: &mut BenchmarkGroup<WallTime>, events: &[Bytes]) {
    for (name, mut work) in libraries::cases() {
        let accepted: Vec<_> = events.iter().filter(|frame| work(frame).is_some()).cloned().collect();
        if accepted.len() < events.len() {
            println!("{name} refuses {} of {} events", events.len() - accepted.len(), events.len());
        }
        group.throughput(throughput(&accepted));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                for frame in &accepted {
                    work(black_box(frame));
                }
            });
        });
    }
}

criterion_group!(benches, codecs);
criterion_main!(benches);
