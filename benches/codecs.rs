//! The cases of `botferry bench`, with criterion's statistics.

use botferry::bench;
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use std::time::Duration;

fn codecs(criterion: &mut Criterion) {
    let sets = bench::built_in_sets().map(|(name, events)| (name, bench::cases(&events)));
    for (set, cases) in sets.into_iter().chain([("actions", bench::action_cases())]) {
        let mut group = criterion.benchmark_group(set);
        group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
        for case in cases {
            group.throughput(Throughput::ElementsAndBytes {
                elements: case.inputs.len() as u64,
                bytes: case.bytes() as u64,
            });
            group.bench_function(case.name, |bencher| bencher.iter(|| case.run()));
        }
    }
}

criterion_group!(benches, codecs);
criterion_main!(benches);
