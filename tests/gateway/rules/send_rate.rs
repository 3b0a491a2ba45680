//! `send_rate`. Budgets that last an hour make the outcome independent of the machine's speed.

use crate::support::*;

fn send(words: &str) -> Value {
    json!({"group_id": 1, "message": words})
}

#[tokio::test]
async fn consumers_share_an_accounts_budget_and_look_ups_skip_it() {
    let pace = "send_rate = '1/3600s'\nsend_burst = 2\nsend_wait = '1s'";
    let mut sidecar = Sidecar::start_with(pace, "", listener("other", "onebot-ws")).await;
    let mut other = sidecar.gateway.bot("other").await;
    sidecar.passes("send_group_msg", send("1")).await;
    sidecar.passes("set_group_ban", json!({"group_id": 1, "user_id": 2})).await;
    for bot in [&mut sidecar.bot, &mut other] {
        assert_fails(&bot.asked("send_group_msg", send("over")).await, 1503, "send_rate");
        bot.round_trip(&mut sidecar.napcat).await;
    }
    let mut second = sidecar.gateway.napcat(10002).await;
    other.ask("send_group_msg", with(send("own budget"), json!({"self_id": 10002})));
    second.call("send_group_msg").await;
}

#[tokio::test]
async fn a_look_up_passes_a_waiting_send_and_a_refused_call_costs_nothing() {
    let mut sidecar = Sidecar::start("send_rate = '1/3600s'\nsend_wait = '2h'", "deny = ['moderate']").await;
    sidecar.refuses("set_group_ban", "{}", "moderate").await;
    sidecar.passes("send_group_msg", send("1")).await;
    sidecar.bot.ask("send_group_msg", send("waits"));
    sidecar.bot.round_trip(&mut sidecar.napcat).await;
}

#[tokio::test]
async fn consumers_take_turns_and_each_keeps_its_order() {
    // The long backlog leaves the quiet consumer ten seconds in which to queue up.
    const BACKLOG: usize = 200;
    let pace = "send_rate = '20/s'\nsend_wait = '5m'";
    let Sidecar { gateway, mut napcat, bot: mut busy } =
        Sidecar::start_with(pace, "", listener("quiet", "onebot-ws")).await;
    let mut quiet = gateway.bot("quiet").await;
    // A look-up at the end of each batch shows when all of it is queued.
    let mut order = Vec::new();
    let mut queued_at = 0;
    for (bot, name, count) in [(&mut busy, "busy", BACKLOG), (&mut quiet, "quiet", 20)] {
        (0..count).for_each(|index| bot.ask("send_group_msg", json!({"group_id": 1, "message": name, "index": index})));
        bot.ask("get_status", json!({}));
        while let Some(sent) = next_send(&mut napcat).await {
            order.push(sent);
        }
        queued_at = order.len();
    }
    while order.len() < queued_at + 6 {
        order.extend(next_send(&mut napcat).await);
    }
    assert!(order[queued_at..].windows(2).all(|pair| pair[0].0 != pair[1].0), "{order:?}");
    for name in ["busy", "quiet"] {
        let mut own = order.iter().filter(|(sender, _)| sender == name).enumerate();
        assert!(own.all(|(position, (_, index))| *index == position), "{order:?}");
    }
}

/// Answers the next call. `None` if it is no send.
async fn next_send(napcat: &mut Peer) -> Option<(Value, Value)> {
    let mut call = napcat.json().await;
    napcat.answer(&call, json!({}));
    (call["action"] == "send_group_msg").then(|| (call["params"]["message"].take(), call["params"]["index"].take()))
}
