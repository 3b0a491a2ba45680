//! The admin token, and how commands find the port.

use crate::{config::AdminSettings, data_dir::DataDir};
use botferry_adapters::{
    http::{Refusal, Request, StatusCode, header},
    monitor::{Monitor, Problem},
    private_files,
    settings::Secret,
};
use botferry_locale::{io_error, problem, text};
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

/// The file in the data directory that holds a generated token.
pub(crate) const TOKEN_FILE: &str = "admin.token";
/// The file in the data directory that holds the port's URL.
pub(crate) const ADDRESS_FILE: &str = "admin.url";
/// How many wrong tokens an address may send at once. After that it may send one each [`FAILURE_INTERVAL`].
const FREE_FAILURES: u32 = 10;
const FAILURE_INTERVAL: Duration = Duration::from_secs(3);
const REMEMBERED_ADDRESSES: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

fn write_private(path: &Path, line: &str) -> std::io::Result<()> {
    writeln!(private_files::options().write(true).truncate(true).open(path)?, "{line}")
}

/// The admin token: the configured one, or else the stored one, or else a new one, which is stored.
pub(crate) fn token(settings: &AdminSettings, data_dir: &DataDir) -> Result<Secret, Problem> {
    if !settings.token.is_empty() {
        return Ok(settings.token.clone());
    }
    let path = data_dir.path.join(TOKEN_FILE);
    if let Ok(text) = fs::read_to_string(&path)
        && let Ok(stored) = text.trim().parse::<Secret>()
        && !stored.is_empty()
    {
        return Ok(stored);
    }
    let token = Secret::generate()?;
    // On a full disk the gateway still starts. Nobody knows this token then, which is safe.
    if let Err(error) = write_private(&path, token.expose()) {
        let problem = problem!("admin-token-unwritable", path = path.display(), error = io_error(&error));
        tracing::warn!(link = %"admin", code = %problem.code, "{problem}");
    }
    Ok(token)
}

/// Logs where the console is, and writes the port's URL for commands to find.
pub(super) fn publish_address(
    data_dir: &DataDir,
    settings: &AdminSettings,
    mut address: SocketAddr,
    monitor: &Monitor,
) {
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    // With TLS the URL says `localhost`, because a certificate is made out to a name.
    let scheme = settings.tls.scheme();
    let host = if scheme == "https" && address.ip().is_loopback() {
        format!("localhost:{}", address.port())
    } else {
        address.to_string()
    };
    monitor.note(if settings.token.is_empty() {
        text!("admin-console-token-file", scheme, host, path = data_dir.path.join(TOKEN_FILE).display())
    } else {
        text!("admin-console-token-key", scheme, host)
    });
    if let Err(error) = write_private(&data_dir.path.join(ADDRESS_FILE), &format!("{scheme}://{host}")) {
        monitor.warn(problem!("admin-address-unwritable", file = ADDRESS_FILE, error = io_error(&error)));
    }
}

/// Checks the admin token, and limits how fast an address can guess.
pub(super) struct TokenGuard {
    token: Secret,
    /// When each address will have all its free failures back.
    recovered_at: Mutex<LruCache<IpAddr, Instant>>,
}

impl TokenGuard {
    /// A guard that admits `token`.
    pub(super) fn new(token: Secret) -> Self {
        Self { token, recovered_at: Mutex::new(LruCache::sparse(REMEMBERED_ADDRESSES)) }
    }

    /// Admits a request with the token.
    ///
    /// An address that has failed too often is refused even with the right token, or its guessing could go on.
    pub(super) fn admit(&self, request: &Request, peer: SocketAddr) -> Result<(), Refusal> {
        let offered = header(request, "authorization").and_then(|value| value.split_once(' '));
        // A web page cannot send this header, so it cannot use up the operator's attempts either.
        let Some((_, offered)) = offered.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) else {
            return Err(Refusal { status: StatusCode::UNAUTHORIZED, problem: problem!("admin-token-missing") });
        };
        let mut recovered_at = self.recovered_at.lock();
        let now = Instant::now();
        let recovery = recovered_at.peek(&peer.ip()).map_or(now, |at| now.max(*at));
        if recovery - now > FAILURE_INTERVAL * (FREE_FAILURES - 1) {
            return Err(Refusal { status: StatusCode::TOO_MANY_REQUESTS, problem: problem!("admin-token-throttled") });
        }
        if self.token.matches(offered.trim().as_bytes()) {
            return Ok(());
        }
        recovered_at.put(peer.ip(), recovery + FAILURE_INTERVAL);
        Err(Refusal { status: StatusCode::UNAUTHORIZED, problem: problem!("admin-token-wrong") })
    }
}
