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
    let (mut changes, mut known, mut running) = (egress.account_changes(), HashSet::new(), FuturesUnordered::new());
    changes.mark_changed();
    loop {
        tokio::select! {
            () = link.stop.cancelled() => break,
            Ok(()) = changes.changed() => {
                let accounts = egress.accounts().into_iter().map(|account| account.id);
                running.extend(accounts.filter(|id| known.insert(id.clone())).map(&mut serve));
            }
            Some(()) = running.next() => {}
        }
    }
    while running.next().await.is_some() {}
}
