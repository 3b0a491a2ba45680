//! Serves an account's calls, status and server-sent events for as long as its HTTP API answers.

use super::{
    api::{Api, ApiError, LinkHealth},
    event_stream::EventStream,
    posts::Posts,
};
use crate::{
    links::onebot::sign_in::{Evidence, SignIn},
    net::large,
    port::{Failure, Ingress, Link, Takes},
};
use botferry_codecs::{
    Action, Event, Protocol,
    onebot11::{self, Frame},
};
use botferry_locale::{problem, text};
use bytes::Bytes;
use futures_util::{StreamExt, future::OptionFuture, stream::FuturesUnordered};
use std::{future::poll_fn, pin::pin, time::Duration};
use tokio::time::sleep;

/// How many calls may run at once. Each holds a connection.
const MAX_RUNNING_CALLS: usize = 256;

/// Runs until the link stops or the API fails.
pub(super) async fn run(api: &Api, link: &Link, ingress: &dyn Ingress, posts: &Posts) -> Result<(), Failure> {
    link.stop.run_until_cancelled(serve(api, link, ingress, posts)).await.unwrap_or(Ok(()))
}

async fn serve(api: &Api, link: &Link, ingress: &dyn Ingress, posts: &Posts) -> Result<(), Failure> {
    let login = api.ask(&Action::GetAccount).await.map_err(|error| api.explain(&error))?;
    let account = login
        .person()
        .map(|person| person.id)
        .filter(|id| !id.as_str().is_empty())
        .ok_or_else(|| problem!("onebot-account-unknown", url = api.url()))?;
    let mut events = if api.settings.sse { Some(EventStream::open(api).await?) } else { None };
    let mut attachment = ingress.attach(&account, Takes::AllCalls(Protocol::OneBot11));
    let mut posted_evidence = posts.leave_to_api(&account);
    let _counted = link.monitor.connected(text!("onebot-connected-account", account, url = api.url()));

    let mut running = FuturesUnordered::new();
    let mut sign_in = SignIn::default();
    let mut status = pin!(status_after(api, api.settings.status_interval.0));
    loop {
        let has_room = running.len() < MAX_RUNNING_CALLS;
        tokio::select! {
            biased;
            Some(health) = running.next() => {
                if LinkHealth::InDoubt == health {
                    status.set(status_after(api, Duration::ZERO));
                }
            }
            call = poll_fn(|cx| attachment.poll_call(cx)), if has_room => running.push(api.perform(*call)),
            answer = &mut status => {
                match answer {
                    Ok(online) => sign_in.note(Evidence::Status { online }, &account, &*attachment, &link.monitor),
                    // NapCat answers nothing while it parses a large call.
                    Err(ApiError::TimedOut(_)) if !running.is_empty() => {}
                    Err(error) => return Err(api.explain(&error)),
                }
                status.set(status_after(api, api.settings.status_interval.0));
            }
            Some(evidence) = posted_evidence.recv() => sign_in.note(evidence, &account, &*attachment, &link.monitor),
            Some(frame) = OptionFuture::from(events.as_mut().map(EventStream::next)) => {
                if let Some(event) = take_frame(api, link, frame?).await {
                    if event.header().account == account {
                        sign_in.note(Evidence::of(&event), &account, &*attachment, &link.monitor);
                    }
                    ingress.publish(event);
                }
                // Yield now and then: one read may hold thousands of events, and consumers need their turn.
                tokio::task::consume_budget().await;
                ingress.wait_for_journal().await;
            }
        }
    }
}

/// Reads a frame of the event stream. An event is given back, and a part of a download is passed on.
async fn take_frame(api: &Api, link: &Link, frame: Bytes) -> Option<Event> {
    let size = frame.len();
    match large::run(size, move || onebot11::decode(frame)).await {
        Ok(Frame::Event(event)) => return Some(event),
        Ok(Frame::Response(part)) => api.take_part(part),
        Ok(_) => {}
        Err(error) => link.monitor.bad_frame(size, error),
    }
    None
}

/// Asks after `delay` whether the account is online. Neither posts nor the event stream have heartbeats that say so.
async fn status_after(api: &Api, delay: Duration) -> Result<bool, ApiError> {
    sleep(delay).await;
    let answer = api.ask(&Action::Opaque { name: "get_status".into(), params: "{}".into() }).await?;
    Ok(answer.online() != Some(false))
}
