//! The cases of `botferry bench`, with criterion's statistics.

use botferry::bench;
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use std::time::Duration;

fn codecs(criterion: &mut Criterion) {
    for (name, events) in bench::built_in_sets() {
        measure(criterion, name, bench::cases(&events));
    }
    measure(criterion, "actions", bench::action_cases());
}

/// Runs `cases` as one of criterion's groups.
fn measure(criterion: &mut Criterion, name: &str, cases: Vec<bench::Case>) {
    let mut group = criterion.benchmark_group(name);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    for case in cases {
        group.throughput(Throughput::ElementsAndBytes {
            elements: case.inputs.len() as u64,
            bytes: case.bytes() as u64,
        });
        group.bench_function(case.name, |bencher| bencher.iter(|| case.run()));
    }
}

criterion_group!(benches, codecs);
criterion_main!(benches);
