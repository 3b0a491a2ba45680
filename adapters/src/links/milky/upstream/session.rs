//! One spell of contact with an implementation: it names its account, and we read its events and watch its health.

use super::{
    api::{Api, ApiError},
    link::{Decoded, Shared},
    memory::Memory,
    stream::{EventStream, StreamOpener},
};
use crate::{
    net::large::{self, Job},
    port::Failure,
};
use botferry_codecs::{Id, json};
use botferry_locale::{problem, text};
use futures_util::future::OptionFuture;
use std::{convert::Infallible, time::Duration};
use tokio::time::timeout;

/// How many checks in a row may fail before the API counts as gone. One alone may have met a busy moment.
const TOLERATED_FAILURES: u32 = 1;

/// Runs until the link stops or contact is lost. With no `opener`, events come by webhook.
pub(super) async fn run(shared: &Shared, api: &Api, opener: Option<&StreamOpener>) -> Result<(), Failure> {
    let memory = shared.memory().await;
    let stop = &shared.link.stop;
    let opening = async {
        let account = api.account().await?;
        let stream = OptionFuture::from(opener.map(StreamOpener::open)).await.transpose()?;
        Ok::<_, Failure>((account, stream))
    };
    let Some(opened) = stop.run_until_cancelled(opening).await else { return Ok(()) };
    let (account, mut stream) = opened?;

    let served = shared.accounts.serve(&account);
    let has_websocket = stream.as_ref().is_some_and(EventStream::is_websocket);
    let way = match &stream {
        Some(_) if has_websocket => "WebSocket",
        Some(_) => "SSE",
        None => "webhook",
    };
    let _counted = shared.link.monitor.connected(text!("milky-connected-account", account, url = api.url, way));
    let mut decoding = Job::default();
    let reading = stream.as_mut().map(|open| read(shared, memory, open, &mut decoding));
    let outcome = tokio::select! {
        () = stop.cancelled() => Ok(()),
        Some(Err(failure)) = OptionFuture::from(reading) => Err(failure),
        Err(failure) = watch(shared, api, &account, has_websocket) => Err(failure),
    };
    if let Some(decoded) = decoding.drain().await {
        _ = shared.publish(memory, decoded);
    }
    if let Some(stream) = stream {
        stream.close(|frame| _ = shared.publish(memory, Decoded::new(frame))).await;
    }
    drop(served);
    outcome
}

/// Publishes events until the stream ends. If it is cancelled, a large one may be left in `decoding`.
async fn read(
    shared: &Shared,
    memory: &Memory,
    stream: &mut EventStream<'_>,
    decoding: &mut Job<Decoded>,
) -> Result<Infallible, Failure> {
    loop {
        let frame = stream.next().await?;
        let decoded = if large::is_large(frame.len()) {
            decoding.start(move || Decoded::new(frame));
            decoding.finished().await
        } else {
            Decoded::new(frame)
        };
        // A bad frame has been logged, and costs no other.
        _ = shared.publish(memory, decoded);
        // Yield now and then: one read may hold thousands of events, and consumers need their turn.
        tokio::task::consume_budget().await;
        shared.ingress.wait_for_journal().await;
    }
}

/// Asks now and then whether the account is signed in, for Milky has no heartbeat. Ends when the API is gone or serves
/// another account.
///
/// A WebSocket shows its own death, and closing a live one would lose events. So with one, a silent API is only logged.
async fn watch(shared: &Shared, api: &Api, account: &Id, has_websocket: bool) -> Result<Infallible, Failure> {
    let mut failures = 0;
    let mut was_refused = false;
    loop {
        let is_in_doubt = timeout(shared.settings.status_interval.0, shared.api_in_doubt.notified()).await.is_ok();
        let response = match api.ask("get_login_info").await {
            Ok(response) => response,
            Err(error) => {
                failures += 1;
                let failure = error.explain(&api.url);
                if !has_websocket && (is_in_doubt || failures > TOLERATED_FAILURES) {
                    return Err(failure);
                }
                shared.link.monitor.incident(failure.problem);
                continue;
            }
        };
        if std::mem::take(&mut failures) > 0 {
            shared.link.monitor.succeeded();
        }
        if response.is_signed_out() {
            was_refused = true;
            shared.accounts.set_online(account, false);
        }
        let Some(named) = response.account() else { continue };
        if named.id != *account {
            return Err(problem!("milky-account-changed", url = api.url, account = named.id).into());
        }
        let has_relented = std::mem::take(&mut was_refused);
        if !shared.accounts.is_online(account) && (has_relented || reaches_qq(api, account).await) {
            shared.accounts.set_online(account, true);
        }
    }
}

/// Whether a look-up that needs QQ's servers works. An implementation may still name an account that was signed out,
/// so `get_login_info` alone does not show that it is back.
async fn reaches_qq(api: &Api, account: &Id) -> bool {
    let params = json::object_text(|params| {
        params.field("user_id", account.prefer_number());
    });
    match api.call("get_user_profile", params.into_bytes(), Duration::ZERO).await {
        Ok(answered) => answered.response.failure().is_none(),
        // Where there is no such call, `get_login_info` is the best sign there is.
        Err(error) => matches!(error, ApiError::Status(hyper::StatusCode::NOT_FOUND)),
    }
}
