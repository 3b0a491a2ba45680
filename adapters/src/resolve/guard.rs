//! Which addresses a URL from a chat may lead to.

use crate::{monitor::Problem, written_as_string};
use botferry_locale::{problem, text};
use std::{
    net::{IpAddr, Ipv4Addr},
    str::FromStr,
};
use url::{Host, Url};

/// A host name or IP address for which the config makes an exception.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct AllowedHost(Host);

impl AllowedHost {
    /// Whether `url` leads to this host.
    pub(super) fn is_host_of(&self, url: &Url) -> bool {
        url.host().is_some_and(|host| host.to_owned() == self.0)
    }
}

impl FromStr for AllowedHost {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let host = text.parse().map(Host::Ipv6).ok().or_else(|| Host::parse(text).ok()).filter(|_| !text.contains('*'));
        host.map(Self).ok_or_else(|| problem!("media-host-invalid", text = format!("{text:?}")))
    }
}

written_as_string!(AllowedHost, { "type": "string" });

/// A host that the guard refuses.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}", text!("media-host-forbidden", host = self.0))]
pub(super) struct Forbidden(pub(super) String);

/// Allows public addresses, and the hosts that it lists.
#[derive(Debug, Clone)]
pub(super) struct Guard(pub(super) Vec<AllowedHost>);

impl Guard {
    /// Checks a URL as far as is possible without resolving its name.
    pub(super) fn check_url(&self, url: &Url) -> Result<(), Forbidden> {
        let allowed = match url.host() {
            Some(Host::Domain(_)) => true,
            Some(Host::Ipv4(ip)) => self.allows("", ip.into()),
            Some(Host::Ipv6(ip)) => self.allows("", ip.into()),
            None => false,
        };
        if allowed { Ok(()) } else { Err(Forbidden(url.host_str().unwrap_or("a URL with no host").to_owned())) }
    }

    /// Whether `ip`, which `name` resolved to, may be dialled.
    pub(super) fn allows(&self, name: &str, ip: IpAddr) -> bool {
        let listed = |AllowedHost(host): &AllowedHost| match host {
            Host::Domain(domain) => domain.eq_ignore_ascii_case(name),
            Host::Ipv4(allowed) => *allowed == ip.to_canonical(),
            Host::Ipv6(allowed) => *allowed == ip,
        };
        is_public(ip) || self.0.iter().any(listed)
    }
}

/// Whether `text` is a web address outside any local network, as far as can be told without resolving its name.
pub fn is_public_url(text: &str) -> bool {
    const LOCAL_DOMAINS: [&str; 7] = [".localhost", ".local", ".localdomain", ".internal", ".lan", ".home", ".arpa"];
    let url = Url::parse(text).ok().filter(|_| text.starts_with("http://") || text.starts_with("https://"));
    match url.as_ref().and_then(Url::host) {
        Some(Host::Domain(name)) => {
            let name = name.trim_end_matches('.');
            name.contains('.') && !LOCAL_DOMAINS.iter().any(|suffix| name.ends_with(suffix))
        }
        Some(Host::Ipv4(ip)) => is_public(ip.into()),
        Some(Host::Ipv6(ip)) => is_public(ip.into()),
        None => false,
    }
}

/// Whether `ip` is on the internet, and not on this machine or a local network.
fn is_public(ip: IpAddr) -> bool {
    let embedded = |high: u16, low: u16| is_public(Ipv4Addr::from(u32::from(high) << 16 | u32::from(low)).into());
    match ip.to_canonical() {
        // 198.18.0.0/15 passes: proxies such as Clash resolve every public name into it.
        IpAddr::V4(ip) => {
            let reserved = matches!(ip.octets(), [0 | 224.., ..] | [100, 64..=127, ..] | [192, 0, 0, _]);
            !(reserved || ip.is_loopback() || ip.is_private() || ip.is_link_local())
        }
        IpAddr::V6(ip) => match ip.segments() {
            // NAT64 and 6to4 reach the IPv4 address inside them.
            [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => embedded(high, low),
            // Teredo tunnels to an IPv4 address too, which it obscures.
            [0x2001, 0, ..] => false,
            // Global unicast is 2000::/3.
            [first, ..] => first & 0xe000 == 0x2000,
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_public_addresses_pass_however_they_are_spelled() {
        let passes = |url: &str| Guard(Vec::new()).check_url(&url.parse().unwrap()).is_ok();
        let hosts = "127.0.0.1 127.1 2130706433 0x7f.0.0.1 0.0.0.0 10.1.2.3 172.16.0.1 192.168.1.1 169.254.169.254 \
            100.100.100.200 224.0.0.1 255.255.255.255 [::1] [::] [::ffff:127.0.0.1] [fe80::1] [fd00::1] \
            [64:ff9b::a00:1] [2002:7f00:1::] user@127.0.0.1";
        for host in hosts.split_whitespace() {
            assert!(!passes(&format!("http://{host}/a")), "{host}");
        }
        for host in ["203.0.113.9", "172.32.0.1", "198.18.0.7", "[2400:3200::1]"] {
            assert!(passes(&format!("http://{host}/")), "{host}");
        }
        assert!(!passes("file:///etc/passwd"));
    }

    #[test]
    fn a_listed_name_or_address_passes_and_no_other() {
        let guard = Guard(["NapCat", "10.0.0.5", "::1"].map(|host| host.parse().unwrap()).into());
        let allows = |name, ip: &str| guard.allows(name, ip.parse().unwrap());
        assert!(allows("napcat", "172.18.0.2") && allows("other", "10.0.0.5") && allows("", "::1"));
        assert!(!allows("other", "172.18.0.2") && !allows("", "10.0.0.6"));
    }
}
