//! What a seed decides before the first step: the config, and how much of each kind of trouble there is.

use crate::Config;
use fastrand::Rng;

/// The simulated downstreams, in the order of the config.
pub(super) const DOWNSTREAMS: [&str; 2] = ["bot", "receiver"];
pub(super) const BOT: usize = 0;
pub(super) const RECEIVER: usize = 1;

/// The settings of one run. Each kind of trouble is left out of some runs, so that it cannot hide another.
#[derive(Debug, Clone)]
pub(super) struct Scenario {
    pub(super) accounts: u64,
    /// The mailboxes' budgets are divided by this, so that a few small events fill them.
    pub(super) budget_divisor: usize,
    /// The most padding that an event has.
    pub(super) largest_padding: usize,
    pub(super) queue_bytes: usize,
    pub(super) max_attempts: u32,
    /// Each downstream's `max_age`. The journal's retention equals the receiver's, as with the defaults.
    pub(super) max_age_millis: [u64; 2],
    /// Whether `max_size` is so small that owed events may have to go.
    pub(super) has_small_journal: bool,
    pub(super) syncs_always: bool,
    pub(super) has_poison: bool,
    pub(super) has_moody_peers: bool,
    pub(super) has_restarts: bool,
    pub(super) has_disk_faults: bool,
}

impl Scenario {
    pub(super) fn new(rng: &mut Rng) -> Self {
        let receiver_age = pick(rng, [8_000, 60_000, 600_000]);
        Self {
            accounts: rng.u64(1..=3),
            budget_divisor: pick(rng, [256, 1024, 4096]),
            largest_padding: pick(rng, [0, 500, 6000]),
            queue_bytes: pick(rng, [8 << 10, 64 << 10]),
            max_attempts: rng.u32(1..=3),
            max_age_millis: [pick(rng, [4_000, receiver_age]), receiver_age],
            has_small_journal: rng.u8(..5) == 0,
            syncs_always: rng.bool(),
            has_poison: rng.u8(..4) > 0,
            has_moody_peers: rng.u8(..4) > 0,
            has_restarts: rng.u8(..4) > 0,
            has_disk_faults: rng.u8(..4) > 0,
        }
    }

    /// The gateway's config. No link is started, so its addresses are never used.
    pub(super) fn config(&self) -> Config {
        let Self { queue_bytes, max_attempts, max_age_millis: [bot_age, receiver_age], .. } = self;
        let max_size = if self.has_small_journal { "256KiB" } else { "64MiB" };
        let sync = if self.syncs_always { "always" } else { "periodic" };
        let text = format!(
            "[journal]\n max_size = '{max_size}'\n retention = '{receiver_age}ms'\n sync = '{sync}'\n\
             [upstream.source]\n type = 'onebot-ws'\n listen = '127.0.0.1:0'\n\
             [downstream.bot]\n type = 'onebot-ws'\n listen = '127.0.0.1:0'\n max_attempts = {max_attempts}\n\
             max_age = '{bot_age}ms'\n queue_size = '{queue_bytes}B'\n\
             [downstream.receiver]\n type = 'webhook'\n url = 'http://127.0.0.1:1/'\n\
             max_age = '{receiver_age}ms'\n queue_size = '{queue_bytes}B'\n"
        );
        Config::parse(&text, "simulated.toml".as_ref()).unwrap()
    }
}

/// One of `choices`.
pub(super) fn pick<T: Copy, const N: usize>(rng: &mut Rng, choices: [T; N]) -> T {
    choices[rng.usize(..N)]
}

/// True once in so many times.
pub(super) fn one_in(rng: &mut Rng, times: u32) -> bool {
    rng.u32(..times) == 0
}
