//! Waiting, with a deadline.

use std::time::Duration;

/// Fails the test instead of hanging. It is no measure of speed.
pub(crate) async fn soon<T>(what: &str, future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(30), future).await.unwrap_or_else(|_| panic!("gave up waiting for {what}"))
}

/// Asks again and again until `holds` says yes.
pub(crate) async fn until(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let held = async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    soon(what, held).await;
}
