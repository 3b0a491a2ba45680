//! `botferry run`: the gateway, until a signal stops it.

use super::{
    Failure, Options,
    remote::block_on,
    signals::{Request, Signals},
};
use crate::{Config, Gateway, logging};
use std::time::Duration;
use tokio_util::task::AbortOnDropHandle;
use tracing::{info, warn};

/// How often to look for a link whose task has ended.
const LINK_CHECK_INTERVAL: Duration = Duration::from_secs(1);

pub(super) fn run(options: &Options) -> Result<(), Failure> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    super::system_limits::fit_address_space();
    let config = options.load()?;
    // One thread: an event goes from socket to socket without being handed over.
    block_on(async {
        // Before the first log line, which may already meet a limit on the size of files.
        let signals = Signals::listen()?;
        logging::init(&config.general.log, options.log_level, options.log_format)?;
        announce(options, &config);
        #[cfg(unix)]
        super::system_limits::raise_open_files();
        serve(config, signals).await
    })
}

/// Logs the version, and what is odd about the config.
fn announce(options: &Options, config: &Config) {
    info!("botferry {}", env!("CARGO_PKG_VERSION"));
    if options.uses_built_in() {
        warn!(
            "there is no config.toml, so the built-in bridge runs and every chat is passed to MaiBot. In NapCat, add a \
             WebSocket client for ws://127.0.0.1:8095. It reaches MaiBot 1.3 or older. For MaiBot 1.4, or to choose chats, \
             run `botferry init`"
        );
    }
    config.log_warnings();
}

async fn serve(config: Config, mut signals: Signals) -> Result<(), Failure> {
    let gateway = Gateway::start(config).map_err(|error| Failure::Runtime(error.to_string().into()))?;
    let watching = AbortOnDropHandle::new(tokio::spawn(gateway.state().clone().watch_file()));
    let outcome = loop {
        match tokio::time::timeout(LINK_CHECK_INTERVAL, signals.next()).await {
            Ok(Request::Stop) => break Ok(()),
            Ok(Request::Reload) => {
                // The outcome is logged, and after an error the old config runs.
                _ = gateway.state().reload_file().await;
            }
            Err(_) => {}
        }
        if let Some(link) = gateway.broken_link() {
            break Err(Failure::Runtime(
                format!("[{link}] stopped unexpectedly. This is a bug in botferry; please report it").into(),
            ));
        }
    };
    gateway.state().between_reloads(|| drop(watching)).await;
    info!("stopping: finishing what is under way. Ask again to stop at once");
    tokio::select! {
        () = gateway.shutdown() => info!("stopped"),
        () = signals.stop_requested() => warn!("stopped without finishing"),
    }
    outcome
}
