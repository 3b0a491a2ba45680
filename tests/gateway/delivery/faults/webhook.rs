//! A webhook receiver that fails in every way, and asks for a reply each time it takes certain events.

use super::ledger::{CHATS, Shared, is_refused, number_in, wants_reply};
use crate::support::{HttpServer, json};
use std::collections::VecDeque;

const KEPT_HANGING: usize = 32;

pub(super) async fn serve(mut server: HttpServer, ledger: Shared, mut random: fastrand::Rng) {
    // A restart cuts off each chat's next post. The port stays bound, or another test could take it.
    let (mut hanging, mut cut_off) = (VecDeque::new(), [false; CHATS]);
    loop {
        let request = server.whenever().await;
        let (number, id, mut ledger) =
            (number_in(&request.body).unwrap(), &request.headers["x-event-id"], ledger.lock());
        if let Some(earlier) = ledger.ids.insert(number, id.clone()).filter(|earlier| earlier != id) {
            ledger.complaints.push(format!("event {number} came as {earlier} and as {id}"));
        }
        if std::mem::take(&mut cut_off[ledger.posted[number].chat]) {
            continue;
        }
        match random.usize(..2000) {
            0..6 => {
                ledger.fault("hook", "answered 500");
                request.answer(500, "", "");
            }
            roll @ 6..12 => {
                ledger.fault("hook", "answered 429");
                request.answer(429, if roll == 6 { "retry-after: 1\r\n" } else { "" }, "");
            }
            12 => {
                ledger.fault("hook", "went half-dead");
                hanging.push_front(request);
                hanging.truncate(KEPT_HANGING);
            }
            // In both of the cases that follow, the event is taken and the gateway is not told.
            _ if ledger.consumer("hook").take(number) => {
                ledger.fault("hook", "restarted");
                cut_off = [true; CHATS];
                hanging.clear();
            }
            13 => ledger.fault("hook", "hung up after taking an event"),
            _ if is_refused(number) => request.answer(422, "", ""),
            _ if wants_reply(number) => request.ok(json!({"reply": format!("#{number}#")})),
            _ => request.ok(""),
        }
    }
}
