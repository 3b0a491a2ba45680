//! Runs one task for each account, as accounts become known.

use crate::port::{Egress, Link};
use botferry_codecs::Id;
use futures_util::{StreamExt, stream::FuturesUnordered};
use std::collections::HashSet;

/// Runs `serve` once for each account that the downstream sees, now or later. Each must end when the link stops.
pub(crate) async fn for_each_account<F: Future<Output = ()>>(
    link: &Link,
    egress: &dyn Egress,
    mut serve: impl FnMut(Id) -> F,
) {
    let mut known = HashSet::new();
    let mut running = FuturesUnordered::new();
    let mut accounts = egress.watch_accounts(None);
    loop {
        tokio::select! {
            () = link.stop.cancelled() => break,
            () = accounts.changed() => {
                for account in accounts.take_changed() {
                    if known.insert(account.id.clone()) {
                        running.push(serve(account.id));
                    }
                }
            }
            Some(()) = running.next() => {}
        }
    }
    while running.next().await.is_some() {}
}
