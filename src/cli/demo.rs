//! The real gateway between a simulated NapCat and a simulated MaiBot core.

use super::{Failure, remote::block_on, tell};
use crate::{
    Config, Gateway,
    text_input::{self, LineError},
};
use botferry_adapters::{monitor::printable, port::unix_millis};
use botferry_locale::{problem, say, text};
use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use std::{
    fmt::Display,
    io::{self, Write},
    path::Path,
    time::Duration,
};
use tokio::{
    net::{TcpListener, TcpStream},
    time::timeout,
};
use tokio_tungstenite::{WebSocketStream, tungstenite::Message};

const BOT: u32 = 10001;
const USER: u32 = 20002;
/// How long the start, or one round trip, may take.
const TIME_LIMIT: Duration = Duration::from_secs(30);
/// The config, but for the core's address. Pings are off because nothing runs while we wait for a line.
const CONFIG: &str = r#"
admin.enabled = false
journal.enabled = false

[upstream.napcat]
type = "onebot-ws"
listen = "127.0.0.1:0"
ping_interval = "0s"

[downstream.maibot]
type = "maim"
ping_interval = "0s"
"#;

type Socket = WebSocketStream<TcpStream>;

/// The simulated programs, each at its end of a socket to the gateway.
struct Peers {
    napcat: Socket,
    core: Socket,
}

/// Sends each line of standard input through the gateway and back.
pub(super) fn run() -> Result<(), Failure> {
    block_on(async {
        let (gateway, mut peers) = with_time_limit(start()).await?;
        tell(say!("demo-opening"));
        tell(say!("demo-prompt"));
        for (number, line) in (1..).zip(text_input::lines(io::stdin().lock())?) {
            match line {
                Ok(line) if line.trim().is_empty() => {}
                Ok(line) => with_time_limit(peers.round_trip(number, &line)).await?,
                Err(LineError::Io(error)) => return Err(error.into()),
                Err(error) => tell(say!("demo-bad-line", number, error)),
            }
        }
        drop(gateway);
        tell(say!("demo-closing"));
        Ok(())
    })
}

async fn start() -> Result<(Gateway, Peers), Failure> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let config = format!("{CONFIG}connect = \"ws://{}/ws\"\n", listener.local_addr()?);
    let gateway = Gateway::start(Config::parse(&config, Path::new("demo.toml"))?).map_err(failure)?;
    let address = gateway.address("napcat").ok_or_else(|| failure(text!("demo-no-listener")))?;
    let to_gateway = TcpStream::connect(address).await?;
    let (from_gateway, _) = listener.accept().await?;
    to_gateway.set_nodelay(true)?;
    from_gateway.set_nodelay(true)?;
    let core = tokio_tungstenite::accept_async(from_gateway).await.map_err(failure)?;
    let (mut napcat, _) =
        tokio_tungstenite::client_async(format!("ws://{address}/"), to_gateway).await.map_err(failure)?;
    let hello = json!({
        "time": unix_millis() / 1000, "self_id": BOT, "post_type": "meta_event", "meta_event_type": "lifecycle",
        "sub_type": "connect",
    });
    send(&mut napcat, &hello).await?;
    Ok((gateway, Peers { napcat, core }))
}

impl Peers {
    /// Sends `line` as a private message, and plays both peers until the reply reaches NapCat.
    async fn round_trip(&mut self, number: u64, line: &str) -> Result<(), Failure> {
        let event = private_message(number, line);
        show(&say!("demo-you"), line)?;
        show(&format!("  1. {}", say!("demo-event")), &event["message"])?;
        send(&mut self.napcat, &event).await?;
        loop {
            tokio::select! {
                frame = receive(&mut self.core) => self.answer_as_core(number, &frame?).await?,
                call = receive(&mut self.napcat) => {
                    let call = call?;
                    self.answer_as_napcat(number, &call).await?;
                    if let Some(action) = call["action"].as_str().filter(|action| action.starts_with("send_")) {
                        show(&format!("  4. {}", say!("demo-action", action)), &call["params"])?;
                        return show(&say!("demo-bot"), text_of(&call["params"]["message"], "/data/text"));
                    }
                }
            }
        }
    }

    /// Answers any call with data that suits both `get_login_info` and a send.
    async fn answer_as_napcat(&mut self, number: u64, call: &Value) -> Result<(), Failure> {
        let data = json!({"message_id": number + (1 << 30), "user_id": BOT, "nickname": "Bot"});
        send(&mut self.napcat, &json!({"status": "ok", "retcode": 0, "data": data, "echo": call["echo"]})).await
    }

    /// Replies to a message by repeating it.
    async fn answer_as_core(&mut self, number: u64, frame: &Value) -> Result<(), Failure> {
        // A frame with no segment only tells the core the id of its last reply.
        let Some(heard) = frame.get("message_segment") else { return Ok(()) };
        show(&format!("  2. {}", say!("demo-to-core")), heard)?;
        let said = heard["data"].as_str().map_or_else(|| text_of(&heard["data"], "/data"), str::to_owned);
        let reply = json!({
            "message_info": {
                "platform": "qq", "message_id": format!("reply-{number}"), "time": unix_millis() / 1000,
                "user_info": {"platform": "qq", "user_id": BOT.to_string(), "user_nickname": "Bot"},
                "receiver_info": {"user_info": frame["message_info"]["user_info"]},
                "additional_config": {"platform_io_target_user_id": USER.to_string()},
            },
            "message_segment": {"type": "seglist", "data": [{"type": "text", "data": say!("demo-reply", said)}]},
        });
        show(&format!("  3. {}", say!("demo-from-core")), &reply["message_segment"])?;
        send(&mut self.core, &reply).await
    }
}

fn private_message(number: u64, line: &str) -> Value {
    json!({
        "self_id": BOT, "user_id": USER, "time": unix_millis() / 1000, "message_id": number, "post_type": "message",
        "message_type": "private", "sub_type": "friend", "sender": {"user_id": USER, "nickname": "You"}, "font": 14,
        "raw_message": line, "message": [{"type": "text", "data": {"text": line}}],
    })
}

/// Joins the strings that stand at `pointer` in each segment.
fn text_of(segments: &Value, pointer: &str) -> String {
    segments.as_array().into_iter().flatten().filter_map(|segment| segment.pointer(pointer)?.as_str()).collect()
}

fn show(label: &str, what: impl Display) -> Result<(), Failure> {
    Ok(writeln!(io::stdout(), "{}", printable(&say!("cli-labelled", label, words = what)))?)
}

async fn send(socket: &mut Socket, frame: &Value) -> Result<(), Failure> {
    socket.send(Message::text(frame.to_string())).await.map_err(failure)
}

async fn receive(socket: &mut Socket) -> Result<Value, Failure> {
    loop {
        if let Message::Text(text) =
            socket.next().await.ok_or_else(|| failure(text!("demo-hung-up")))?.map_err(failure)?
        {
            return serde_json::from_str(&text).map_err(failure);
        }
    }
}

async fn with_time_limit<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    timeout(TIME_LIMIT, work).await.map_err(|_| failure(text!("demo-no-answer")))?
}

fn failure(cause: impl Display) -> Failure {
    problem!("demo-broke-off", cause).into()
}
