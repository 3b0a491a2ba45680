//! Plays one seed: a stretch of traffic and trouble, and then calm, in which everything must get where it belongs.

use super::{
    bot::Bot,
    disk::{Fault, MemoryDisk},
    ledger::{Ledger, Trace},
    process::Process,
    receiver::Receiver,
    scenario::{BOT, Scenario, one_in, pick},
    upstream::Upstream,
};
use crate::{Config, pipeline::divide_budgets};
use botferry_adapters::port::{simulated_clock, unix_millis};
use fastrand::Rng;
use std::time::Duration;
use tokio::time::sleep;

const START_TIME: u64 = 1_800_000_000_000;
const TROUBLED_STEPS: usize = 160;
/// The calm may take this many steps.
const CALM_STEPS: usize = 2000;
/// The writer may sit out steps for this long.
const WRITER_LAG_MILLIS: u64 = 200;
/// How often the pipeline sweeps and the journal does its upkeep.
const SWEEP_MILLIS: u64 = 500;
/// How often in one step the receiver may wait for the loader, and how long that takes.
const READS_PER_STEP: usize = 20;
const READ_MILLIS: u64 = 2;

struct World {
    rng: Rng,
    config: Config,
    disk: MemoryDisk,
    process: Process,
    upstream: Upstream,
    bot: Bot,
    receiver: Receiver,
    ledger: Ledger,
    /// When the writer last ran and the pipeline last swept, in Unix milliseconds.
    last_write: u64,
    last_sweep: u64,
}

/// Plays the seed, and panics at the first broken promise. It needs a runtime with a paused clock.
pub(super) async fn play(seed: u64, trace: Trace) {
    simulated_clock::start(START_TIME);
    let mut rng = Rng::with_seed(seed);
    let scenario = Scenario::new(&mut rng);
    divide_budgets(scenario.budget_divisor);
    let config = scenario.config();
    let disk = MemoryDisk::default();
    let mut world = World {
        rng,
        process: Process::start(&config, &disk),
        config,
        disk,
        upstream: Upstream::default(),
        bot: Bot::default(),
        receiver: Receiver::default(),
        ledger: Ledger::new(scenario, trace),
        last_write: START_TIME,
        last_sweep: START_TIME,
    };
    for _ in 0..TROUBLED_STEPS {
        world.make_trouble().await;
        world.make_traffic();
        world.step().await;
    }

    world.ledger.note(format_args!("calm"));
    world.disk.set_fault(None);
    world.bot.get_well();
    world.receiver.get_well();
    for _ in 0..CALM_STEPS {
        world.step().await;
        if world.is_at_rest() {
            return;
        }
    }
    panic!("the gateway does not come to rest");
}

impl World {
    /// Lets everyone act once and some time pass, and checks the promises.
    async fn step(&mut self) {
        self.upstream.step(&self.process, &mut self.rng, &mut self.ledger);
        self.bot.step(&*self.process.downstreams[BOT].egress, &mut self.rng, &mut self.ledger);
        self.receiver.step(&self.process, &mut self.rng, &mut self.ledger);
        let now = self.ledger.now;
        if !one_in(&mut self.rng, 4) || now >= self.last_write + WRITER_LAG_MILLIS {
            self.last_write = now;
            self.process.stepper.write();
        }
        if now >= self.last_sweep + SWEEP_MILLIS {
            self.last_sweep = now;
            self.process.stepper.upkeep();
            self.process.pipeline.sweep();
        }
        // The loaders, the quick actions and the saving of cursors run meanwhile.
        let millis = self.rng.u64(1..200);
        self.pass(millis).await;
        // A real read is far quicker than a step. Without this, setting a backlog aside would look like standing still.
        for _ in 0..READS_PER_STEP {
            if !self.receiver.keep_up(&mut self.ledger) {
                break;
            }
            self.pass(READ_MILLIS).await;
        }

        self.ledger.audit(&self.process, &self.disk, [self.bot.state(), self.receiver.state()]);
    }

    async fn pass(&mut self, millis: u64) {
        sleep(Duration::from_millis(millis)).await;
        self.ledger.now = unix_millis();
    }

    fn is_at_rest(&self) -> bool {
        let Process { downstreams, stepper, .. } = &self.process;
        downstreams.iter().all(|downstream| downstream.consumer.tally().pending == 0)
            && stepper.unwritten_event_bytes() + stepper.unwritten_dead_letter_bytes() == 0
            && !self.process.is_journal_failing()
    }

    fn make_traffic(&mut self) {
        let count = match self.rng.u32(..100) {
            0..2 => self.rng.usize(10..40),
            2..40 => self.rng.usize(1..3),
            _ => return,
        };
        self.upstream.post(count, &self.process, &mut self.rng, &mut self.ledger);
    }

    async fn make_trouble(&mut self) {
        let Scenario { has_moody_peers, has_disk_faults, has_restarts, .. } = self.ledger.scenario;
        if has_moody_peers {
            self.bot.change_mood(&mut self.rng, &mut self.ledger);
            self.receiver.change_mood(&mut self.rng, &mut self.ledger);
        }
        if has_disk_faults && one_in(&mut self.rng, 30) {
            self.change_disk();
        }
        if has_disk_faults && one_in(&mut self.rng, 150) {
            self.clean_up();
        }
        if has_restarts && one_in(&mut self.rng, 80) {
            self.ledger.note(format_args!("reload"));
            self.bot.disconnect(&mut self.ledger);
            self.receiver.disconnect(&mut self.ledger);
            self.process.reload(&self.config);
        }
        // A process with no descriptors could not start again.
        if has_restarts && one_in(&mut self.rng, 60) && self.disk.fault() != Some(Fault::NoDescriptors) {
            self.restart().await;
        }
    }

    /// Mends the disk, or breaks it.
    fn change_disk(&mut self) {
        let rng = &mut self.rng;
        let capacity = self.disk.used() + pick(rng, [0, 3000, 100_000]);
        let bytes = pick(rng, [0, 0, 70_000]);
        let faults = [
            Fault::Full { capacity },
            Fault::Full { capacity },
            Fault::SizeLimit { bytes },
            Fault::Unwritable,
            Fault::NoDescriptors,
            Fault::Undeletable,
        ];
        let fault = self.disk.fault().is_none().then(|| pick(rng, faults));
        self.ledger.has_met_size_limit |= matches!(fault, Some(Fault::SizeLimit { bytes: 1.. }));
        self.ledger.note(format_args!("disk fault: {fault:?}"));
        self.disk.set_fault(fault);
    }

    /// Deletes a segment, as a log cleaner would. No count could survive if the cursors did not know of its events, or
    /// a kill came before the journal next looked. So the cursors are saved first, and the journal looks at once.
    fn clean_up(&mut self) {
        self.process.pipeline.save_cursors();
        self.process.stepper.write();
        let segments = self.disk.logs("journal");
        if self.disk.fault().is_some() || self.process.is_journal_failing() || segments.is_empty() {
            return;
        }
        let path = &segments[self.rng.usize(..segments.len())];
        self.ledger.note(format_args!("a cleaner deletes {}", path.display()));
        self.disk.unlink(path);
        if self.rng.bool() {
            self.upstream.post(1, &self.process, &mut self.rng, &mut self.ledger);
            self.process.stepper.write();
        } else {
            self.process.stepper.upkeep();
        }
        if !self.disk.logs("journal").contains(path) {
            self.ledger.cleaned_segments.insert(path.clone());
        }
    }

    /// Ends the gateway in one of three ways, and starts it again a moment or a long time later.
    async fn restart(&mut self) {
        let mut has_saved = false;
        match self.rng.u32(..3) {
            0 => self.ledger.note(format_args!("kill")),
            1 => {
                self.ledger.note(format_args!("kill in the middle of a write"));
                self.make_traffic();
                self.process.pipeline.save_cursors();
                self.disk.cut_short(self.rng.u32(..4), || self.process.stepper.write());
            }
            _ => {
                self.ledger.note(format_args!("stop"));
                self.process.pipeline.save_cursors();
                self.process.stepper.write();
                has_saved = !self.process.is_journal_failing();
            }
        }
        self.bot.disconnect(&mut self.ledger);
        self.receiver.disconnect(&mut self.ledger);
        self.upstream = Upstream::default();
        self.process.end();
        self.ledger.read_new_dead_letters(&self.disk);
        self.ledger.process_ended(has_saved);

        let retention = self.config.general.journal.retention.0.as_millis() as u64;
        let off_millis = pick(&mut self.rng, [10, 10, 10, 1500, 2 * retention]);
        self.pass(off_millis).await;
        self.ledger.note(format_args!("start"));
        self.process = Process::start(&self.config, &self.disk);
        // The journal's threads are the first to run.
        self.process.stepper.upkeep();
        self.process.stepper.write();
        self.process.stepper.upkeep();
    }
}
