//! Lets a test make [`super::unix_millis`] follow tokio's clock, which can be paused. No release build has this.

use std::cell::Cell;
use tokio::time::Instant;

/// The two clocks at one moment.
#[derive(Clone, Copy)]
struct Origin {
    instant: Instant,
    unix_millis: u64,
}

thread_local! {
    static ORIGIN: Cell<Option<Origin>> = const { Cell::new(None) };
}

/// From now on, the time on this thread starts at `unix_millis` and moves with the clock of the current runtime.
pub fn start(unix_millis: u64) {
    ORIGIN.set(Some(Origin { instant: Instant::now(), unix_millis }));
}

/// The simulated time in Unix milliseconds, if this thread has one.
pub(super) fn now() -> Option<u64> {
    ORIGIN.get().map(|origin| origin.unix_millis + origin.instant.elapsed().as_millis() as u64)
}
