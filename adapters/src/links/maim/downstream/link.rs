//! One connection to the core for each platform name.

use super::{
    dialect,
    replies::{self, Accepted, Feedback, Job, Memory},
    session::Session,
    settings::{DownstreamSettings, PlatformConnection, Platforms},
};
use crate::{
    delivery::each_account::for_each_account,
    monitor::Problem,
    net::{self, Dialer},
    port::{Downstream, Egress, Failure, Link, Outcome, Retry, Task},
};
use botferry_codecs::{Id, Text};
use botferry_locale::problem;
use futures_util::future::join_all;
use parking_lot::Mutex;
use std::{
    collections::VecDeque,
    sync::{Arc, atomic::AtomicBool},
};
use tokio::{
    sync::{Notify, Semaphore, mpsc},
    time::Instant,
};

/// The most bytes of replies that wait for their turn. The core cannot be slowed down, so further ones are lost.
const WAITING_REPLY_BYTES: usize = 128 << 20;
const WAITING_FEEDBACK: usize = 1024;

/// What outlives any one socket of a platform name.
pub(super) struct Shared {
    pub(super) settings: DownstreamSettings,
    pub(super) link: Link,
    pub(super) egress: Arc<dyn Egress>,
    pub(super) platform: String,
    /// The key to present, if the link speaks the API-Server dialect. Like the next two, it is worked out from
    /// `settings` once, since each event needs it.
    pub(super) api_key: Option<String>,
    pub(super) is_1x_core: bool,
    pub(super) bot_names: Vec<Text>,
    /// Set if the config ties the platform name to one account.
    pub(super) account: Option<Id>,
    pub(super) memory: Mutex<Memory>,
    /// Replies that came before any account was known, oldest first.
    pub(super) early_replies: Mutex<VecDeque<Accepted>>,
    pub(super) early_reply_added: Notify,
    /// Replies that wait to be carried out.
    pub(super) jobs: mpsc::UnboundedSender<Job>,
    /// Bounds `jobs`, in bytes.
    pub(super) job_room: Arc<Semaphore>,
    /// What to tell the core about its replies.
    pub(super) feedback: mpsc::Sender<Feedback>,
    /// Whether the core has replied on any connection.
    pub(super) has_answered: AtomicBool,
    /// Whether the core refused the token last time, and has not taken it since.
    pub(super) was_refused: AtomicBool,
    /// When a close last looked like a takeover, without saying so.
    last_suspected_takeover: Mutex<Option<Instant>>,
}

impl Downstream for DownstreamSettings {
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem> {
        let dialer = Dialer::new(&self.connect, &self.tls, &link.base)?;
        let mut tasks: Vec<Task> = Vec::new();
        for PlatformConnection { account, platform } in self.platform.connections() {
            let (jobs, job_queue) = mpsc::unbounded_channel();
            let (feedback, feedback_queue) = mpsc::channel(WAITING_FEEDBACK);
            let shared = Arc::new(Shared {
                settings: self.clone(),
                link: link.clone(),
                egress: egress.clone(),
                platform: platform.to_owned(),
                api_key: self.api_key().map(str::to_owned),
                is_1x_core: self.is_1x_core(),
                bot_names: self.bot_names.iter().map(|name| Text::from(&**name)).collect(),
                account: account.cloned(),
                memory: Mutex::new(Memory::new()),
                early_replies: Mutex::default(),
                early_reply_added: Notify::new(),
                jobs,
                job_room: Arc::new(Semaphore::new(WAITING_REPLY_BYTES)),
                feedback,
                has_answered: AtomicBool::new(false),
                was_refused: AtomicBool::new(false),
                last_suspected_takeover: Mutex::new(None),
            });
            let replying = replies::carry_out(shared.clone(), job_queue);
            let connected = shared.stay_connected(dialer.clone(), feedback_queue);
            let work = link.work.clone();
            let finished = async move {
                connected.await;
                // What the core has said is still carried out when the link has stopped.
                work.wait().await;
            };
            tasks.push(Box::pin(async {
                tokio::select! {
                    () = replying => {}
                    () = finished => {}
                }
            }));
        }
        if let Platforms::ByAccount(names) = &self.platform {
            tasks.push(Box::pin(skip_unnamed(link, egress, names.keys().map(|account| account.0.clone()).collect())));
        }
        Ok(Box::pin(async {
            join_all(tasks).await;
        }))
    }
}

impl Shared {
    async fn stay_connected(self: Arc<Self>, dialer: Dialer, feedback: mpsc::Receiver<Feedback>) {
        let feedback = tokio::sync::Mutex::new(feedback);
        net::keep_dialling(&self.link, || self.connect(&dialer, &feedback)).await;
    }

    async fn connect(
        self: &Arc<Self>,
        dialer: &Dialer,
        feedback: &tokio::sync::Mutex<mpsc::Receiver<Feedback>>,
    ) -> Result<(), Failure> {
        let dialling = dialect::dial(&self.settings, dialer, &self.platform);
        let Some(dialled) = self.link.stop.run_until_cancelled(dialling).await else { return Ok(()) };
        let (socket, transport) = dialled?;
        let outcome = Session::new(self, socket, transport).run(&mut *feedback.lock().await).await;
        outcome.map_err(|failure| self.discount_first_takeover(failure))
    }

    /// Turns a first suspected takeover into an ordinary loss of the connection.
    ///
    /// A core at `/ws` gives its reason for a takeover, so one close without a reason is taken for an ordinary end.
    /// A second soon after it points to a relay that drops reasons.
    fn discount_first_takeover(&self, failure: Failure) -> Failure {
        if failure.retry != Retry::MaybeReplaced || self.settings.route().is_relayed() {
            return failure;
        }
        let previous = self.last_suspected_takeover.lock().replace(Instant::now());
        if previous.is_some_and(|previous| previous.elapsed() < net::UNCONTESTED_AFTER) {
            return failure;
        }
        problem!("maim-core-closed").into()
    }
}

/// Settles the events of accounts that the `platform` table leaves out, which would otherwise wait in vain.
async fn skip_unnamed(link: Link, egress: Arc<dyn Egress>, named: Vec<Id>) {
    let skip = async |account: Id| {
        if named.contains(&account) {
            return;
        }
        link.monitor.warn(problem!("maim-account-unnamed", account));
        let mut feed = egress.subscribe(Some(&account));
        while let Some(record) = link.stop.run_until_cancelled(feed.recv()).await {
            feed.settle(&record, Outcome::Skipped("no_platform"));
        }
    };
    for_each_account(&link, &*egress, skip).await;
}
