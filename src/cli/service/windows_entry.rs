//! The process that Windows' service manager starts: the gateway, stopped by the manager's controls.

use super::{
    windows::DEFAULT_LOG,
    windows_manager::{STOP_TIME, explain},
};
use crate::{
    cli::{
        Failure, Options,
        run::run_logging_to,
        signals::{SERVICE_SHUTDOWN, SERVICE_STOP},
    },
    logging,
};
use std::{path::Path, sync::OnceLock, time::Duration};
use windows_service::{
    service::{ServiceControl, ServiceControlAccept, ServiceExitCode, ServiceState, ServiceStatus, ServiceType},
    service_control_handler::{self, ServiceControlHandlerResult, ServiceStatusHandle},
    service_dispatcher,
};

/// The command line, for [`service_main`], to which Windows passes nothing of ours.
static INVOCATION: OnceLock<Invocation> = OnceLock::new();
static STATUS: OnceLock<ServiceStatusHandle> = OnceLock::new();

struct Invocation {
    name: String,
    options: Options,
}

/// Hands this thread to the service manager until the service has stopped.
pub(super) fn run(name: &str, options: &Options) -> Result<(), Failure> {
    INVOCATION.get_or_init(|| Invocation { name: name.to_owned(), options: options.clone() });
    Ok(service_dispatcher::start(name, service_main).map_err(explain)?)
}

extern "system" fn service_main(_count: u32, _arguments: *mut *mut u16) {
    let Some(Invocation { name, options }) = INVOCATION.get() else { return };
    let Ok(handle) = service_control_handler::register(name, on_control) else { return };
    STATUS.get_or_init(|| handle);
    report(ServiceState::Running, ServiceExitCode::NO_ERROR);
    let exit_code = match run_logging_to(options, Some(Path::new(DEFAULT_LOG))) {
        Ok(()) => ServiceExitCode::NO_ERROR,
        Err(Failure::Config(_)) => ServiceExitCode::ServiceSpecific(2),
        Err(_) => ServiceExitCode::ServiceSpecific(1),
    };
    // Windows may end the process as soon as it hears that the service has stopped.
    logging::finish(None);
    report(ServiceState::Stopped, exit_code);
}

fn on_control(control: ServiceControl) -> ServiceControlHandlerResult {
    let request = match control {
        ServiceControl::Stop => &SERVICE_STOP,
        ServiceControl::Shutdown => &SERVICE_SHUTDOWN,
        ServiceControl::Interrogate => return ServiceControlHandlerResult::NoError,
        _ => return ServiceControlHandlerResult::NotImplemented,
    };
    report(ServiceState::StopPending, ServiceExitCode::NO_ERROR);
    request.notify_one();
    ServiceControlHandlerResult::NoError
}

fn report(state: ServiceState, exit_code: ServiceExitCode) {
    let Some(handle) = STATUS.get() else { return };
    let controls_accepted = match state {
        ServiceState::Running => ServiceControlAccept::STOP | ServiceControlAccept::SHUTDOWN,
        _ => ServiceControlAccept::empty(),
    };
    // If the manager cannot be told, the gateway still does its work.
    _ = handle.set_service_status(ServiceStatus {
        service_type: ServiceType::OWN_PROCESS,
        current_state: state,
        controls_accepted,
        exit_code,
        checkpoint: 0,
        wait_hint: if state == ServiceState::StopPending { STOP_TIME } else { Duration::ZERO },
        process_id: None,
    });
}
