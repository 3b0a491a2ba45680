//! What one account costs the others: a very large frame, and a reconnect. Each gives one time.

use crate::{
    flow::{FIRST_ACCOUNT, Flow, Template},
    load::{Load, Peers, WARM_UP, run_alone},
    sockets,
    subject::Subject,
    wire::{TEXT, Wire},
};
use std::{
    cell::Cell,
    path::Path,
    rc::Rc,
    time::{Duration, Instant},
};
use tokio::{
    net::TcpListener,
    task::spawn_local,
    time::{sleep, timeout},
};

/// The base64 of a 30 MiB video.
const LARGE: usize = 40 << 20;
/// How long the other account is watched before the large frame, and after it.
const MARGIN: Duration = Duration::from_millis(150);
const CONSUMERS: u64 = 50;
const RECONNECTS: u32 = 4;
/// How long an account stays away, and how long it stays back.
const RECONNECT_STEP: Duration = Duration::from_millis(150);

/// One row of the results.
pub(crate) struct Pause {
    pub(crate) name: &'static str,
    cause: Cause,
}

#[derive(Clone, Copy, PartialEq)]
enum Cause {
    LargeEvent,
    LargeCall,
    LargeAnswer,
    Reconnect { accounts: u64 },
}

/// Every pause, in the order of the results.
pub(crate) static ALL: [Pause; 5] = [
    Pause { name: "stall by a 40 MiB event", cause: Cause::LargeEvent },
    Pause { name: "stall by a 40 MiB call", cause: Cause::LargeCall },
    Pause { name: "stall by a 40 MiB answer", cause: Cause::LargeAnswer },
    Pause { name: "reconnect at 10 × 50", cause: Cause::Reconnect { accounts: 10 } },
    Pause { name: "reconnect at 100 × 50", cause: Cause::Reconnect { accounts: 100 } },
];

impl Pause {
    /// Gives its length in milliseconds.
    pub(crate) fn run(&self, botferry: &Path) -> f64 {
        let load = match self.cause {
            Cause::Reconnect { accounts } => Load::Relay { consumers: CONSUMERS, accounts },
            _ => Load::Relay { consumers: 1, accounts: 2 },
        };
        #[cfg(unix)]
        rlimit::increase_nofile_limit(16_384).unwrap();
        run_alone(async {
            let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
            let consumer = listener.local_addr().unwrap();
            let subject = Subject::botferry(botferry, |address| load.botferry_config(address, consumer, true));
            let peers = Peers::connect(&subject, &listener, load).await;
            match self.cause {
                Cause::Reconnect { .. } => reconnect(&subject, listener, peers).await,
                large => stall(&subject, peers, large).await,
            }
        })
    }
}

/// The longest latency of one account's events, a thousand a second, while a large frame of another account crosses.
async fn stall(subject: &Subject, Peers { mut napcats, mut consumers }: Peers, cause: Cause) -> f64 {
    let flow = Flow::new(1);
    spawn_local(sockets::consume(flow.clone(), consumers.remove(0), 1));
    sleep(WARM_UP).await;
    let mut napcat = napcats.remove(1);
    let mut bot = consumers.remove(0);
    let frame = large_frame(cause, &mut napcat, &mut bot).await;
    let (mut sender, mut receiver) = if cause == Cause::LargeCall { (bot, napcat) } else { (napcat, bot) };
    let crossing = async {
        sleep(MARGIN).await;
        tokio::join!(sender.send_large(frame.as_bytes()), receiver.discard(LARGE));
        sleep(MARGIN).await;
    };
    let sending = async {
        tokio::select! {
            () = crossing => {}
            () = sockets::trickle(&flow, &mut napcats[0], Duration::from_secs(4)) => panic!("the large frame did not cross"),
        }
    };
    flow.measure(subject, sending).await.longest_micros / 1000.0
}

/// The large frame of the second account. For an answer, `bot` first makes its call.
async fn large_frame(cause: Cause, napcat: &mut Wire, bot: &mut Wire) -> String {
    let content = "A".repeat(LARGE);
    let message = format!(r#""message":[{{"type":"video","data":{{"file":"base64://{content}"}}}}]"#);
    match cause {
        Cause::LargeEvent => {
            let parties = format!(r#""self_id":{},"user_id":20002,"group_id":30003"#, FIRST_ACCOUNT + 1);
            format!(r#"{{"post_type":"message","message_type":"group",{parties},"message_id":1,{message}}}"#)
        }
        Cause::LargeCall => {
            format!(r#"{{"action":"send_group_msg","params":{{"group_id":30003,{message}}},"echo":1}}"#)
        }
        _ => {
            bot.push(TEXT, br#"{"action":"get_file","params":{"file":"video.mp4"},"echo":1}"#);
            bot.flush().await;
            let mut echo = None;
            while echo.is_none() {
                napcat.fill().await.unwrap();
                napcat.drain(|call| {
                    echo = serde_json::from_slice::<serde_json::Value>(call).unwrap().get("echo").cloned()
                });
            }
            format!(r#"{{"status":"ok","retcode":0,"data":{{"base64":"{content}"}},"echo":{}}}"#, echo.unwrap())
        }
    }
}

/// The gateway's CPU time for one account's going and coming back, less what it uses in as long a time of quiet.
async fn reconnect(subject: &Subject, listener: TcpListener, Peers { mut napcats, consumers }: Peers) -> f64 {
    let heard = Rc::new(Cell::new(0));
    for consumer in consumers {
        spawn_local(sockets::count_events(heard.clone(), consumer));
    }
    let heard_later = heard.clone();
    spawn_local(async move {
        loop {
            spawn_local(sockets::count_events(heard_later.clone(), Wire::accept(&listener).await));
        }
    });
    sleep(2 * WARM_UP).await;

    let mut napcat = napcats.swap_remove(0);
    let started = Instant::now();
    let before = subject.cpu_time();
    for _ in 0..RECONNECTS {
        drop(napcat);
        sleep(RECONNECT_STEP).await;
        napcat = Wire::dial(subject.address, FIRST_ACCOUNT).await;
        sleep(RECONNECT_STEP).await;
    }
    napcat.push(TEXT, Template::new().event(0, 1));
    napcat.flush().await;
    let all_have_heard = async {
        while heard.get() < CONSUMERS {
            sleep(Duration::from_millis(5)).await;
        }
    };
    timeout(Duration::from_secs(20), all_have_heard).await.expect("the account is not heard after its reconnects");
    let after = subject.cpu_time();

    sleep(started.elapsed()).await;
    let quiet = subject.cpu_time() - after;
    (after - before).saturating_sub(quiet).as_secs_f64() * 1000.0 / f64::from(RECONNECTS)
}
