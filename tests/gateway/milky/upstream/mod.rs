//! The `milky` upstream, against a simulated implementation.

mod calls;
mod connection;
mod ids;
mod maibot;

use crate::support::{milky_implementation::MilkyImplementation, *};

/// A gateway between a simulated implementation and a simulated OneBot bot.
struct Rig {
    milky: MilkyImplementation,
    gateway: Gateway,
    bot: Peer,
}

impl Rig {
    /// `keys` are for the upstream.
    async fn start(keys: &str) -> Self {
        Self::on(MilkyImplementation::bind().await, keys).await
    }

    async fn on(milky: MilkyImplementation, keys: &str) -> Self {
        let gateway = Gateway::run([milky.upstream().set(keys), listener("bot", "onebot-ws")]);
        gateway.logged("connected: account 10001").await;
        milky.connected(1).await;
        Self { bot: gateway.bot("bot").await, milky, gateway }
    }

    /// Has the implementation send an event, and gives what the bot gets.
    async fn hear(&mut self, event: impl ToString) -> Value {
        self.milky.emit(event);
        self.bot.news().await
    }

    /// Sends `message` to group 30003, and gives the answer.
    async fn say(&mut self, message: impl Into<Value>) -> Value {
        self.bot.asked("send_group_msg", json!({"group_id": 30003, "message": message.into()})).await
    }
}

fn segment(kind: &str, data: Value) -> Value {
    json!({"type": kind, "data": data})
}

/// A received picture.
fn picture(url: &str) -> Value {
    let data =
        json!({"resource_id": "EhQ1", "temp_url": url, "width": 1, "height": 1, "summary": "", "sub_type": "normal"});
    segment("image", data)
}

/// The result of `get_forwarded_messages`, with one message by Carol.
fn forwarded(segments: Value) -> Value {
    json!({"messages": [{"message_seq": 1, "sender_name": "Carol", "avatar_url": "", "time": 1, "segments": segments}]})
}

/// `answer` is a failure whose message holds `reason`.
#[track_caller]
fn assert_failed(answer: &Value, reason: &str) {
    assert_eq!(answer["status"], "failed", "{answer}");
    assert!(answer["message"].as_str().unwrap().contains(reason), "no {reason:?} in {answer}");
}
