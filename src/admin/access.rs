//! The admin token, and how commands find the port.

use crate::{config::AdminSettings, data_dir::DataDir};
use botferry_adapters::{
    http::{Refusal, Request, StatusCode, header},
    monitor::{Monitor, Problem},
    private_files,
    settings::Secret,
};
use lru::LruCache;
use parking_lot::Mutex;
use std::{
    fs,
    io::Write,
    net::{IpAddr, Ipv4Addr, SocketAddr},
    num::NonZeroUsize,
    path::Path,
    time::{Duration, Instant},
};

pub(crate) const TOKEN_FILE: &str = "admin.token";
pub(crate) const ADDRESS_FILE: &str = "admin.url";
/// An address may fail this often, and then once for each interval.
const FREE_FAILURES: u32 = 10;
const FAILURE_INTERVAL: Duration = Duration::from_secs(3);
const REMEMBERED_ADDRESSES: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

fn write_private(path: &Path, line: &str) -> std::io::Result<()> {
    writeln!(private_files::options().write(true).truncate(true).open(path)?, "{line}")
}

pub(crate) fn token(settings: &AdminSettings, data_dir: &DataDir) -> Result<Secret, Problem> {
    let path = data_dir.path.join(TOKEN_FILE);
    let stored = || fs::read_to_string(&path).ok()?.trim().parse().ok();
    if let Some(token) =
        Some(settings.token.clone()).filter(|token| !token.is_empty()).or_else(stored).filter(|token| !token.is_empty())
    {
        return Ok(token);
    }
    let token = Secret::generate()?;
    // On a full disk the gateway still starts. Nobody knows this token then, which is safe.
    if let Err(error) = write_private(&path, token.expose()) {
        tracing::warn!(link = %"admin", "cannot write {}: {error}. Set `admin.token` to use the admin port", path.display());
    }
    Ok(token)
}

pub(super) fn publish_address(
    data_dir: &DataDir,
    settings: &AdminSettings,
    mut address: SocketAddr,
    monitor: &Monitor,
) {
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    // A certificate is for a name.
    let scheme = settings.tls.scheme();
    let host = if scheme == "https" && address.ip().is_loopback() {
        format!("localhost:{}", address.port())
    } else {
        address.to_string()
    };
    let token = if settings.token.is_empty() {
        format!("in {}", data_dir.path.join(TOKEN_FILE).display())
    } else {
        "`admin.token`".to_owned()
    };
    monitor.note(format_args!("the console is at {scheme}://{host}/, and its token is {token}"));
    if let Err(error) = write_private(&data_dir.path.join(ADDRESS_FILE), &format!("{scheme}://{host}")) {
        monitor.warn(format_args!(
            "cannot write {ADDRESS_FILE}, so commands such as `status` may not find this gateway: {error}"
        ));
    }
}

pub(super) struct TokenGuard {
    token: Secret,
    /// When each address will have all its free failures back.
    forgiven_at: Mutex<LruCache<IpAddr, Instant>>,
}

impl TokenGuard {
    pub(super) fn new(token: Secret) -> Self {
        Self { token, forgiven_at: Mutex::new(LruCache::sparse(REMEMBERED_ADDRESSES)) }
    }

    /// While an address is held back even the right token is refused, or guessing could go on.
    pub(super) fn admit(&self, request: &Request, peer: SocketAddr) -> Result<(), Refusal> {
        let hint = "The token is `admin.token`, or else in the file admin.token in `data_dir`";
        let offered = header(request, "authorization").and_then(|value| value.split_once(' '));
        // A web page cannot send this header, so it cannot use up the operator's attempts either.
        let Some((_, offered)) = offered.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) else {
            return Err(Refusal::new(StatusCode::UNAUTHORIZED, "it sent no admin token", hint));
        };
        let (mut forgiven_at, now) = (self.forgiven_at.lock(), Instant::now());
        let owed_until = forgiven_at.peek(&peer.ip()).map_or(now, |at| now.max(*at));
        if owed_until - now > FAILURE_INTERVAL * (FREE_FAILURES - 1) {
            return Err(Refusal::new(
                StatusCode::TOO_MANY_REQUESTS,
                "it sent too many wrong tokens",
                "Wait a few seconds",
            ));
        }
        if self.token.matches(offered.trim().as_bytes()) {
            return Ok(());
        }
        forgiven_at.put(peer.ip(), owed_until + FAILURE_INTERVAL);
        Err(Refusal::new(StatusCode::UNAUTHORIZED, "its admin token is wrong", hint))
    }
}
