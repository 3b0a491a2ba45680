//! NapCat's WebSocket client, with its one slot.

use super::{ACCOUNT, Gateway, Peer, Value, json};

/// A NapCat that reads from each socket that it has dialled, and sends only through the one in its slot. The close of
/// any of them empties the slot. The test says when it redials.
pub(crate) struct OneSlotNapCat {
    url: String,
    /// The open sockets, oldest first.
    pub(crate) sockets: Vec<Peer>,
    /// Whether the newest is in the slot.
    is_slot_full: bool,
}

impl OneSlotNapCat {
    /// Dials the upstream `napcat`.
    pub(crate) async fn dial(gateway: &Gateway) -> Self {
        let url = format!("ws://{}/", gateway.address("napcat").await);
        let mut napcat = Self { url, sockets: Vec::new(), is_slot_full: false };
        napcat.redial().await;
        napcat
    }

    /// Dials a socket for the slot. After an edit of the client's URL, NapCat does so while its last one is open.
    pub(crate) async fn redial(&mut self) {
        self.sockets.push(Peer::dial(&self.url, &[("x-self-id", &ACCOUNT.to_string())]).await.unwrap());
        self.is_slot_full = true;
    }

    /// Sends a frame through the slot. With that empty, it is lost.
    pub(crate) fn send(&mut self, frame: Value) {
        let open_before = self.sockets.len();
        self.sockets.retain(|socket| !socket.has_ended());
        self.is_slot_full &= self.sockets.len() == open_before;
        if self.is_slot_full {
            self.newest().send(frame);
        }
    }

    /// Answers a call that came on any socket.
    pub(crate) fn answer(&mut self, call: &Value, data: Value) {
        self.send(json!({"status": "ok", "retcode": 0, "data": data, "echo": call["echo"]}));
    }

    /// Cuts the newest socket.
    pub(crate) fn lose_newest(&mut self) {
        self.sockets.pop();
        self.is_slot_full = false;
    }

    pub(crate) fn newest(&mut self) -> &mut Peer {
        self.sockets.last_mut().unwrap()
    }
}
