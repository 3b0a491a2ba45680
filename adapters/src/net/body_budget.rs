//! Reads a request's body, in its turn if it is large.
//!
//! A body that waits is not read, so TCP holds its sender back. Bodies wait in lanes by size, so that a picture does
//! not queue behind videos. One of unknown length moves up through the lanes as it grows.

use super::{
    large,
    listen::{Refusal, RequestBody},
};
use botferry_locale::problem;
use bytes::Bytes;
use http_body_util::BodyExt;
use hyper::{
    StatusCode,
    body::{Body, Frame},
};
use std::{
    pin::Pin,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    task::{Context, Poll},
    time::Duration,
};
use tokio::{
    sync::{Semaphore, SemaphorePermit},
    time::{Instant, timeout},
};

const MIB: usize = 1 << 20;
/// A body up to this size needs no turn. The limit on connections bounds these.
const SMALL_BODY: usize = 64 << 10;
/// While others wait, a sender must keep up this many bytes a second from [`GRACE`] after the start of its turn.
const SLOWEST_RATE: usize = MIB;
const GRACE: Duration = Duration::from_secs(5);
/// How often the pace of a silent sender is checked.
const CHECK_INTERVAL: Duration = Duration::from_millis(500);

/// The budget of all listeners together, as memory is the process's.
static BUDGET: Budget = Budget::new();

/// The whole body, chunked or not. A listener that calls this must have a `BodyLimit` and a `BodyDeadline`.
///
/// The turn is left in `body`, and so lasts until the request is dropped. What outlives the request is bounded by the
/// queue that it is in: were it counted here, a stalled consumer would stop every large post.
pub async fn read(body: &mut RequestBody) -> Result<Bytes, Refusal> {
    BUDGET.read(body).await
}

struct Budget {
    small: Lane,
    medium: Lane,
    large: Lane,
}

/// The share of the budget for bodies up to one size.
struct Lane {
    largest_body: usize,
    total: usize,
    /// A permit for each free byte.
    free: Semaphore,
    waiting: AtomicUsize,
}

/// A body's place in a lane.
struct Turn {
    lane: &'static Lane,
    room: SemaphorePermit<'static>,
    started: Instant,
}

/// Counts as one of a lane's waiting bodies until it is dropped.
struct Waiting(&'static Lane);

impl Drop for Waiting {
    fn drop(&mut self) {
        self.0.waiting.fetch_sub(1, Relaxed);
    }
}

impl Lane {
    const fn new(largest_body: usize, total: usize) -> Self {
        Self { largest_body, total, free: Semaphore::const_new(total), waiting: AtomicUsize::new(0) }
    }

    /// Waits for room for `size` bytes. A body that is larger than the lane's share takes all of it.
    async fn wait_for_turn(&'static self, size: usize) -> Result<Turn, Refusal> {
        self.waiting.fetch_add(1, Relaxed);
        let _waiting = Waiting(self);
        let room = self.free.acquire_many(size.min(self.total) as u32).await.map_err(|_| no_memory())?;
        Ok(Turn { lane: self, room, started: Instant::now() })
    }
}

impl Turn {
    /// Refuses a sender that is too slow, having sent `received` bytes. One that holds up nobody may take its time.
    fn check_pace(&self, received: usize) -> Result<(), Refusal> {
        let allowed = GRACE + Duration::from_secs((received / SLOWEST_RATE) as u64);
        if self.lane.waiting.load(Relaxed) > 0 && self.started.elapsed() > allowed {
            return Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, problem!("listen-body-slow")));
        }
        Ok(())
    }
}

/// A turn stands in for the body that has been read.
impl Body for Turn {
    type Data = Bytes;
    type Error = Refusal;

    fn poll_frame(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, Refusal>>> {
        Poll::Ready(None)
    }
}

fn no_memory() -> Refusal {
    Refusal::new(StatusCode::SERVICE_UNAVAILABLE, problem!("listen-no-memory"))
}

impl Budget {
    const fn new() -> Self {
        Self {
            small: Lane::new(MIB, 32 * MIB),
            medium: Lane::new(8 * MIB, 32 * MIB),
            large: Lane::new(usize::MAX, 96 * MIB),
        }
    }

    async fn read(&'static self, body: &mut RequestBody) -> Result<Bytes, Refusal> {
        let mut content = Vec::new();
        let mut turn: Option<Turn> = None;
        while let Some(chunk) = next_chunk(body, turn.as_ref(), content.len()).await? {
            let received = content.len() + chunk.len();
            if received > turn.as_ref().map_or(SMALL_BODY, |turn| turn.lane.largest_body) {
                let rest = body.size_hint();
                let with = |rest: u64| received.saturating_add(usize::try_from(rest).unwrap_or(usize::MAX));
                let least = with(rest.lower());
                let most = with(rest.upper().unwrap_or(u64::MAX));
                let fitting = [&self.small, &self.medium].into_iter().find(|lane| least <= lane.largest_body);
                let lane = fitting.unwrap_or(&self.large);
                let next = lane.wait_for_turn(most.min(lane.largest_body)).await?;
                // Room for all at once, as a buffer that doubles would take up to twice as much.
                let capacity = least.max(next.room.num_permits());
                content.try_reserve_exact(capacity - content.len()).map_err(|_| no_memory())?;
                turn = Some(next);
            }
            content.extend_from_slice(&chunk);
            large::pause_between_pieces(received - chunk.len(), received).await;
        }
        if let Some(mut turn) = turn {
            content.shrink_to_fit();
            drop(turn.room.split(turn.room.num_permits().saturating_sub(content.len())));
            *body = turn.boxed();
        }
        Ok(large::freed_elsewhere(content.into()))
    }
}

/// The next bytes of `body`, of which `received` have come, or `None` at its end.
async fn next_chunk(body: &mut RequestBody, turn: Option<&Turn>, received: usize) -> Result<Option<Bytes>, Refusal> {
    let frame = match turn {
        None => body.frame().await,
        Some(turn) => loop {
            turn.check_pace(received)?;
            if let Ok(frame) = timeout(CHECK_INTERVAL, body.frame()).await {
                break frame;
            }
        },
    };
    Ok(frame.transpose()?.map(|frame| frame.into_data().unwrap_or_default()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use futures_util::{StreamExt, stream};
    use http_body_util::{Full, StreamBody};
    use tokio::time::sleep;

    fn whole(size: usize) -> RequestBody {
        Full::from(vec![0; size]).map_err(|never| match never {}).boxed()
    }

    /// A body of unknown length: 9 MiB at once, and then a byte in each of `seconds`.
    fn trickle(seconds: usize) -> RequestBody {
        let rest = stream::repeat(1).take(seconds).then(|size| async move {
            sleep(Duration::from_secs(1)).await;
            size
        });
        let frames = stream::iter([9 * MIB]).chain(rest).map(|size| Ok(Frame::data(Bytes::from(vec![0; size]))));
        BodyExt::boxed(StreamBody::new(frames))
    }

    #[tokio::test(start_paused = true)]
    async fn a_large_body_waits_for_the_request_before_it_and_smaller_ones_pass() {
        static BUDGET: Budget = Budget::new();
        let mut first = whole(60 * MIB);
        BUDGET.read(&mut first).await.unwrap();
        let second = tokio::spawn(async { BUDGET.read(&mut trickle(3)).await.unwrap().len() });
        sleep(Duration::from_secs(600)).await;
        for size in [1, MIB, 8 * MIB] {
            assert_eq!(BUDGET.read(&mut whole(size)).await.unwrap().len(), size);
        }
        // With a third in the queue, the second would be refused if its wait counted against it.
        let third = tokio::spawn(async { BUDGET.read(&mut whole(60 * MIB)).await.is_ok() });
        sleep(Duration::from_secs(1)).await;
        assert!(!second.is_finished() && !third.is_finished());
        drop(first);
        assert_eq!(second.await.unwrap(), 9 * MIB + 3);
        assert!(third.await.unwrap());
    }

    #[tokio::test(start_paused = true)]
    async fn a_slow_sender_loses_its_turn_only_when_another_waits() {
        static BUDGET: Budget = Budget::new();
        assert!(BUDGET.read(&mut trickle(100)).await.is_ok());
        let slow = tokio::spawn(async { BUDGET.read(&mut trickle(100)).await.unwrap_err().status });
        sleep(Duration::from_secs(1)).await;
        assert!(timeout(Duration::from_secs(15), BUDGET.read(&mut whole(9 * MIB))).await.unwrap().is_ok());
        assert_eq!(slow.await.unwrap(), StatusCode::REQUEST_TIMEOUT);
    }
}
