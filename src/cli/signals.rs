//! The ways in which an operating system asks us to stop or to reload.

use std::io;

/// What a signal asks for.
pub(super) enum Request {
    Stop,
    /// The window was closed, or the session or the system ends. Windows kills the process 5 s later.
    #[cfg_attr(unix, expect(dead_code, reason = "Unix has no such signal"))]
    StopInHaste,
    #[cfg_attr(windows, expect(dead_code, reason = "Windows has no such signal"))]
    Reload,
}

impl Signals {
    /// Completes at the next request to stop, and ignores requests to reload.
    pub(super) async fn stop_requested(&mut self) {
        while matches!(self.next().await, Request::Reload) {}
    }
}

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

/// The signals that we listen for.
#[cfg(unix)]
pub(super) struct Signals {
    interrupt: Signal,
    terminate: Signal,
    hangup: Signal,
    /// SIGXFSZ, which would kill the process. Once it is caught, a write beyond `ulimit -f` only fails.
    _file_too_large: Signal,
}

#[cfg(unix)]
impl Signals {
    pub(super) fn listen() -> io::Result<Self> {
        Ok(Self {
            interrupt: signal(SignalKind::interrupt())?,
            terminate: signal(SignalKind::terminate())?,
            hangup: signal(SignalKind::hangup())?,
            _file_too_large: signal(SignalKind::from_raw(libc::SIGXFSZ))?,
        })
    }

    pub(super) async fn next(&mut self) -> Request {
        tokio::select! {
            _ = self.interrupt.recv() => Request::Stop,
            _ = self.terminate.recv() => Request::Stop,
            _ = self.hangup.recv() => Request::Reload,
        }
    }
}

#[cfg(windows)]
use tokio::{signal::windows, sync::Notify};

/// Notified when the service manager tells the service to stop.
#[cfg(windows)]
pub(super) static SERVICE_STOP: Notify = Notify::const_new();
/// Notified when the service manager tells the service that the system shuts down.
#[cfg(windows)]
pub(super) static SERVICE_SHUTDOWN: Notify = Notify::const_new();

/// The console events that we listen for.
#[cfg(windows)]
pub(super) struct Signals {
    ctrl_c: windows::CtrlC,
    ctrl_break: windows::CtrlBreak,
    close: windows::CtrlClose,
    logoff: windows::CtrlLogoff,
    shutdown: windows::CtrlShutdown,
}

#[cfg(windows)]
impl Signals {
    pub(super) fn listen() -> io::Result<Self> {
        Ok(Self {
            ctrl_c: windows::ctrl_c()?,
            ctrl_break: windows::ctrl_break()?,
            close: windows::ctrl_close()?,
            logoff: windows::ctrl_logoff()?,
            shutdown: windows::ctrl_shutdown()?,
        })
    }

    pub(super) async fn next(&mut self) -> Request {
        tokio::select! {
            _ = self.ctrl_c.recv() => Request::Stop,
            _ = self.ctrl_break.recv() => Request::Stop,
            () = SERVICE_STOP.notified() => Request::Stop,
            _ = self.close.recv() => Request::StopInHaste,
            _ = self.logoff.recv() => Request::StopInHaste,
            _ = self.shutdown.recv() => Request::StopInHaste,
            () = SERVICE_SHUTDOWN.notified() => Request::StopInHaste,
        }
    }
}
