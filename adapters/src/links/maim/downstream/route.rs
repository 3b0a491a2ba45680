//! What the path of a core's address says about who answers there.

use crate::settings::PeerUrl;
use botferry_codecs::maim::is_bot_id;

/// The kinds of path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Route {
    /// `/ws`, or no path: where a core up to MaiBot 1.3 listens itself.
    Core,
    /// `/maim/<bot id>/ws`: MaiBot 1.4's host, which relays to one of its bots.
    HostLegacy,
    /// `/maim/<bot id>/api`: the same, in the API-Server dialect.
    HostApi,
    /// Has a `maim` segment, but not in a form that the host takes. A proxy's own path may look like this too.
    HostMalformed,
    /// A proxy's path, with anything behind it.
    Other,
}

impl Route {
    /// Classifies `url`. A proxy's prefix and a trailing slash make no difference to a host's path.
    pub(super) fn of(url: &PeerUrl) -> Self {
        let mut from_the_end = url.0.path().rsplit('/').filter(|segment| !segment.is_empty());
        match [from_the_end.next(), from_the_end.next(), from_the_end.next()] {
            [None | Some("ws"), None, None] => Self::Core,
            [Some("ws"), Some(id), Some("maim")] if is_bot_id(id) => Self::HostLegacy,
            [Some("api"), Some(id), Some("maim")] if is_bot_id(id) => Self::HostApi,
            _ if url.0.path().split('/').any(|segment| segment == "maim") => Self::HostMalformed,
            _ => Self::Other,
        }
    }

    /// Whether the path names a bot of a MaiBot 1.4 host.
    pub(super) fn is_host(self) -> bool {
        matches!(self, Self::HostLegacy | Self::HostApi)
    }

    /// Whether something is known to stand between us and the core.
    pub(super) fn is_relayed(self) -> bool {
        self != Self::Core
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_host_path_counts_as_one() {
        let cases = [
            ("", Route::Core),
            ("/ws/", Route::Core),
            ("/maim/ID/ws", Route::HostLegacy),
            ("/maim/ID/api", Route::HostApi),
            ("/bots/maim/ID/api/?x=1", Route::HostApi),
            ("/maim/ID", Route::HostMalformed),
            ("/maim/ID0/ws", Route::HostMalformed),
            ("/maim/0123456789ABCDEF0123456789ABCDEF/ws", Route::HostMalformed),
            ("/maim/<bot id>/api", Route::HostMalformed),
            ("/api", Route::Other),
            ("/notmaim/ID/api", Route::Other),
        ];
        for (path, route) in cases {
            let url = format!("ws://maim:8001{}", path.replace("ID", "0123456789abcdef0123456789abcdef"));
            assert_eq!(Route::of(&url.parse().unwrap()), route, "{path}");
        }
    }
}
