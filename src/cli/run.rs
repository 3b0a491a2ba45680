//! `botferry run`: the gateway, until a signal stops it.

use super::{
    Failure, Options,
    options::{beside_program, is_missing},
    remote::block_on,
    signals::{Request, Signals},
    window,
};
use crate::{Config, Gateway, config::LogSettings, logging};
use botferry_adapters::monitor::log_warning;
use botferry_locale::{Text, problem, text};
use std::{env, path::Path, time::Duration};
use tokio_util::task::AbortOnDropHandle;
use tracing::info;

/// How often to look for a link whose task has ended.
const LINK_CHECK_INTERVAL: Duration = Duration::from_secs(1);
/// How long a stop may take when Windows allows 5 s. The rest is for closing the journal and the log.
const HASTY_STOP_TIME: Duration = Duration::from_millis(3500);

pub(super) fn run(options: &Options) -> Result<(), Failure> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    super::system_limits::fit_address_space();
    run_logging_to(options, None)
}

/// Runs the gateway. `default_log` is the log file if the config names none, relative to the config.
pub(super) fn run_logging_to(options: &Options, default_log: Option<&Path>) -> Result<(), Failure> {
    let is_first_double_click = options.uses_built_in() && window::is_own();
    if is_first_double_click {
        move_beside_program();
    }
    let config = options.load().map_err(Failure::from);
    let config = config.inspect_err(|failure| log_unusable_config(options, default_log, failure))?;
    // One thread: an event goes from socket to socket without being handed over.
    let outcome = block_on(async {
        // Before the first log line, which may already meet a limit on the size of files.
        let signals = Signals::listen()?;
        let setup = logging::Setup {
            level: options.log_level,
            format: options.log_format,
            base: config.base.clone(),
            default_file: default_log.map(Path::to_owned),
        };
        logging::init(&config.general.log, setup)?;
        announce(options, &config);
        #[cfg(unix)]
        super::system_limits::raise_open_files();
        let gateway = Gateway::start(config).map_err(|error| error.problem())?;
        if is_first_double_click {
            window::open_console(&gateway.state().config());
        }
        serve(gateway, signals).await
    });
    outcome.inspect_err(|failure| logging::record_failure(&Text::of(failure)))
}

/// Whether the built-in bridge has kept its data in the working directory.
fn has_run_here() -> bool {
    Path::new("data/format").is_file()
}

/// Has the built-in bridge keep its data, and save its config, beside the program. A shortcut may start it anywhere.
fn move_beside_program() {
    if !has_run_here()
        && let Some(config) = beside_program().filter(|config| is_missing(config))
        && let Some(directory) = config.parent()
    {
        // If that fails, the working directory serves.
        _ = env::set_current_dir(directory);
    }
}

/// Tells the log file why the config cannot run, since nobody may be watching stderr.
fn log_unusable_config(options: &Options, default_log: Option<&Path>, failure: &Failure) {
    let config = options.config_path();
    let settings = LogSettings::salvage(config).unwrap_or_default();
    if let Some(file) = settings.file().or(default_log) {
        let path = config.parent().unwrap_or(Path::new("")).join(file);
        logging::record_failure_in(path, &Text::of(failure), options.log_format.unwrap_or(settings.format));
    }
}

/// Logs the version, which config runs, and what is odd about it.
fn announce(options: &Options, config: &Config) {
    info!("botferry {}", env!("CARGO_PKG_VERSION"));
    match &config.file {
        None => log_warning(&problem!("run-no-config")),
        Some(file) => {
            let file = std::path::absolute(file).unwrap_or_else(|_| file.clone());
            info!("{}", text!("run-config-file", file = file.display()));
            if options.uses_file_beside_program() && has_run_here() {
                log_warning(&problem!("run-data-left-behind", file = file.display()));
            }
        }
    }
    config.log_warnings();
}

async fn serve(gateway: Gateway, mut signals: Signals) -> Result<(), Failure> {
    let watching = AbortOnDropHandle::new(tokio::spawn(gateway.state().clone().watch_file()));
    let mut time_limit = None;
    let outcome = loop {
        match tokio::time::timeout(LINK_CHECK_INTERVAL, signals.next()).await {
            Ok(Request::Stop) => break Ok(()),
            Ok(Request::StopInHaste) => {
                time_limit = Some(HASTY_STOP_TIME);
                break Ok(());
            }
            Ok(Request::Reload) => {
                // The outcome is logged, and after an error the old config runs.
                _ = gateway.state().reload_file().await;
            }
            Err(_) => {}
        }
        if let Some(link) = gateway.broken_link() {
            break Err(Failure::Runtime(problem!("run-link-ended", link)));
        }
    };
    let stopping = async {
        if let Some(limit) = time_limit {
            // A reload that is under way is not waited for.
            drop(watching);
            return gateway.shutdown_within(limit).await;
        }
        gateway.state().between_reloads(|| drop(watching)).await;
        info!("{}", text!("run-stopping"));
        gateway.shutdown().await;
        true
    };
    let has_finished = tokio::select! {
        has_finished = stopping => has_finished,
        () = signals.stop_requested() => false,
    };
    if has_finished {
        info!("{}", text!("run-stopped"));
    } else {
        log_warning(&problem!("run-stopped-early"));
    }
    outcome
}
