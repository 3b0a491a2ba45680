//! Installs, removes and asks about a service through Windows' service manager.

use super::{
    Launch, Manager, print,
    windows::{DEFAULT_LOG, RESTART_DELAYS, arguments},
};
use crate::cli::Failure;
use botferry_locale::{Problem, Text, io_error, problem, text};
use std::{
    ffi::OsString,
    thread,
    time::{Duration, Instant},
};
use windows_service::{
    Error,
    service::{
        Service, ServiceAccess, ServiceAction, ServiceActionType, ServiceErrorControl, ServiceFailureActions,
        ServiceFailureResetPeriod, ServiceInfo, ServiceStartType, ServiceState, ServiceType,
    },
    service_manager::{ServiceManager, ServiceManagerAccess},
};

const ERROR_ACCESS_DENIED: i32 = 5;
const ERROR_SERVICE_DOES_NOT_EXIST: i32 = 1060;
/// How long a service may take to stop.
pub(super) const STOP_TIME: Duration = Duration::from_secs(20);
/// How long a new service is given to fail, as it does when its port is taken.
const START_TIME: Duration = Duration::from_secs(2);
/// After this long without a failure, the restart delays begin again with the shortest.
const FAILURE_MEMORY: Duration = Duration::from_secs(3600);

pub(super) struct Windows {
    pub(super) name: String,
}

/// What to tell the operator of an error of the service manager.
pub(super) fn explain(error: Error) -> Problem {
    match error {
        Error::Winapi(error) if error.raw_os_error() == Some(ERROR_ACCESS_DENIED) => problem!("service-not-admin"),
        Error::Winapi(error) => problem!("service-manager-failed", error = io_error(&error)),
        error => problem!("service-manager-failed", error = Text::of(error)),
    }
}

fn connect(access: ServiceManagerAccess) -> Result<ServiceManager, Problem> {
    ServiceManager::local_computer(None::<&str>, ServiceManagerAccess::CONNECT | access).map_err(explain)
}

fn state_of(service: &Service) -> Result<ServiceState, Problem> {
    Ok(service.query_status().map_err(explain)?.current_state)
}

impl Windows {
    /// Our service, if it is there. Fails if another program's service has its name.
    fn open(&self, access: ServiceAccess) -> Result<Option<Service>, Problem> {
        let access = access | ServiceAccess::QUERY_CONFIG | ServiceAccess::QUERY_STATUS;
        let service = match connect(ServiceManagerAccess::empty())?.open_service(&self.name, access) {
            Err(Error::Winapi(error)) if error.raw_os_error() == Some(ERROR_SERVICE_DOES_NOT_EXIST) => return Ok(None),
            opened => opened.map_err(explain)?,
        };
        let command = service.query_config().map_err(explain)?.executable_path;
        if !command.to_string_lossy().contains(" service run --name ") {
            return Err(problem!("service-name-taken", name = self.name));
        }
        Ok(Some(service))
    }

    fn open_installed(&self, access: ServiceAccess) -> Result<Service, Problem> {
        self.open(access)?.ok_or_else(|| problem!("service-not-installed", name = self.name))
    }

    /// Stops the service, and waits until it has.
    fn stop(&self, service: &Service) -> Result<(), Problem> {
        let started = Instant::now();
        loop {
            match state_of(service)? {
                ServiceState::Stopped => return Ok(()),
                _ if started.elapsed() > STOP_TIME => return Err(problem!("service-not-stopping", name = self.name)),
                ServiceState::Running => {
                    // It may have stopped by itself since. The next round finds out.
                    _ = service.stop();
                }
                _ => {}
            }
            thread::sleep(Duration::from_millis(200));
        }
    }

    fn info(&self, launch: &Launch) -> ServiceInfo {
        ServiceInfo {
            name: self.name.clone().into(),
            display_name: self.name.clone().into(),
            service_type: ServiceType::OWN_PROCESS,
            start_type: ServiceStartType::AutoStart,
            error_control: ServiceErrorControl::Normal,
            executable_path: launch.program.clone().into(),
            launch_arguments: arguments(&self.name, launch).into_iter().map(OsString::from).collect(),
            dependencies: Vec::new(),
            // A new service runs as LocalSystem, and one that is installed again keeps its account.
            account_name: None,
            account_password: None,
        }
    }
}

fn restart_on_failure(service: &Service) -> Result<(), Error> {
    let restarts = RESTART_DELAYS.map(|delay| ServiceAction { action_type: ServiceActionType::Restart, delay });
    service.update_failure_actions(ServiceFailureActions {
        reset_period: ServiceFailureResetPeriod::After(FAILURE_MEMORY),
        reboot_msg: None,
        command: None,
        actions: Some(restarts.into()),
    })?;
    service.set_failure_actions_on_non_crash_failures(true)
}

impl Manager for Windows {
    fn install(&self, launch: &Launch) -> Result<(), Failure> {
        let access =
            ServiceAccess::CHANGE_CONFIG | ServiceAccess::START | ServiceAccess::STOP | ServiceAccess::QUERY_STATUS;
        let info = self.info(launch);
        let service = match self.open(access)? {
            Some(service) => {
                self.stop(&service)?;
                service.change_config(&info).map_err(explain)?;
                service
            }
            None => connect(ServiceManagerAccess::CREATE_SERVICE)?.create_service(&info, access).map_err(explain)?,
        };
        service.set_description(text!("service-description").localized()).map_err(explain)?;
        if let Err(error) = restart_on_failure(&service) {
            print(&Text::of(problem!("service-no-restart", error = explain(error).cause)))?;
        }
        service.start::<&str>(&[]).map_err(explain)?;
        print(&text!("service-log-file", file = DEFAULT_LOG))?;
        thread::sleep(START_TIME);
        self.status()
    }

    fn uninstall(&self) -> Result<(), Failure> {
        let service = self.open_installed(ServiceAccess::STOP | ServiceAccess::DELETE)?;
        self.stop(&service)?;
        Ok(service.delete().map_err(explain)?)
    }

    fn status(&self) -> Result<(), Failure> {
        let state = match state_of(&self.open_installed(ServiceAccess::empty())?)? {
            ServiceState::Running => return Ok(()),
            ServiceState::StartPending => text!("service-state-starting"),
            ServiceState::StopPending => text!("service-state-stopping"),
            _ => text!("service-state-stopped"),
        };
        Err(problem!("service-not-running", name = self.name, state, log = DEFAULT_LOG).into())
    }
}
