//! The layers that decide who may use a listener: the token, and the check for web pages.

use super::listen::{Check, Refusal, header};
use crate::settings::Secret;
use botferry_locale::problem;
use hyper::{Request, StatusCode};
use std::borrow::Cow;

/// A layer that admits requests with `token`. If that is empty, it acts as [`no_other_sites`].
pub(crate) fn token(token: &Secret) -> Check {
    let token = token.clone();
    Check::new(move |request, _| admit(request, &token))
}

/// A layer that refuses the requests which a browser makes for another site's page.
pub(crate) fn no_other_sites() -> Check {
    Check::new(|request, _| refuse_other_sites(request))
}

/// [`token`], but a request with another site's `Origin` is refused even with the token, unless that is in `allowed`.
///
/// With a token only `Origin` counts: a desktop client that is built on a browser looks like one in other ways.
#[cfg(feature = "mcp")]
pub(crate) fn origin_and_token(allowed: &[String], token: &Secret) -> Check {
    let allowed = allowed.to_vec();
    let token = token.clone();
    Check::new(move |request, _| {
        if !request.headers().contains_key("origin") {
            return admit(request, &token);
        }
        let origin = header(request, "origin").unwrap_or_default();
        let is_listed = allowed.iter().any(|listed| listed.trim_end_matches('/').eq_ignore_ascii_case(origin));
        if !is_listed && (origin.is_empty() || is_from_another_site(request)) {
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                problem!("listen-origin-unlisted", origin = format!("{origin:.100?}")),
            ));
        }
        if token.is_empty() { Ok(()) } else { admit(request, &token) }
    })
}

/// The rule of the [`token`] layer, for a link whose own check falls back on it.
pub(crate) fn admit<B>(request: &Request<B>, token: &Secret) -> Result<(), Refusal> {
    if token.is_empty() {
        return refuse_other_sites(request);
    }
    let offered: Vec<_> = offered_tokens(request).filter(|offered| !offered.is_empty()).collect();
    if offered.iter().any(|offered| token.matches(offered)) {
        Ok(())
    } else if offered.is_empty() {
        Err(Refusal::new(StatusCode::UNAUTHORIZED, problem!("listen-unauthorized")))
    } else {
        Err(Refusal::new(StatusCode::FORBIDDEN, problem!("listen-forbidden")))
    }
}

/// The first value of `name` in the URL's query that is not empty.
pub fn query<'a, B>(request: &'a Request<B>, name: &str) -> Option<Cow<'a, str>> {
    let mut pairs = form_urlencoded::parse(request.uri().query()?.as_bytes());
    pairs.find(|(key, value)| key == name && !value.is_empty()).map(|(_, value)| value)
}

/// Everything that may be meant as the token: `Bearer T`, `Token T` (Koishi, go-cqhttp), a bare `T`, and
/// `?access_token=T`.
fn offered_tokens<B>(request: &Request<B>) -> impl Iterator<Item = Cow<'_, [u8]>> {
    let is_scheme = |word: &str| word.eq_ignore_ascii_case("bearer") || word.eq_ignore_ascii_case("token");
    // NapCat with no token sends just `Bearer`.
    let whole = header(request, "authorization").filter(|value| !is_scheme(value));
    let after_scheme = whole.and_then(|value| value.split_once(' ')).filter(|(scheme, _)| is_scheme(scheme));
    let in_header = whole.into_iter().chain(after_scheme.map(|(_, token)| token.trim_start()));
    // Clients paste a token into the URL unescaped, so a `+` may be itself.
    let unescaped = request.uri().query().into_iter().flat_map(|query| query.split('&'));
    let unescaped = unescaped.filter_map(|pair| pair.strip_prefix("access_token="));
    let in_query = query(request, "access_token").map(|token| Cow::Owned(token.into_owned().into_bytes()));
    in_header.chain(unescaped).map(|token| Cow::Borrowed(token.as_bytes())).chain(in_query)
}

fn refuse_other_sites<B>(request: &Request<B>) -> Result<(), Refusal> {
    if is_from_another_site(request) {
        return Err(Refusal::new(StatusCode::FORBIDDEN, problem!("listen-web-page")));
    }
    Ok(())
}

/// Whether a browser sent the request for a page that we did not serve.
fn is_from_another_site<B>(request: &Request<B>) -> bool {
    // PowerShell calls itself Mozilla too, so look for an engine.
    let browser =
        header(request, "user-agent").is_some_and(|agent| agent.contains("AppleWebKit") || agent.contains("Gecko/"));
    let host = header(request, "host").unwrap_or_default();
    let origin = header(request, "origin").map(|origin| origin.split_once("://").map_or(origin, |(_, rest)| rest));
    let origin = origin.map(|origin| origin.trim_end_matches('/'));
    match (header(request, "sec-fetch-site"), origin) {
        (Some("cross-site" | "same-site"), _) => true,
        // Go's x/net/websocket must send some origin, and by custom sends this one.
        (_, Some("localhost" | "127.0.0.1")) if !browser => false,
        // A page whose own name was re-pointed at this machine looks like the same origin.
        (_, Some(origin)) => !origin.eq_ignore_ascii_case(host) || is_public_name(host),
        (Some(_), None) => is_public_name(host),
        // Over plain HTTP beyond loopback a browser says nothing about where an <img> or a link came from.
        (None, None) => browser,
    }
}

/// Whether the host is a name that anyone could register, rather than an address or a local name.
fn is_public_name(host_and_port: &str) -> bool {
    let name = host_and_port.rsplit_once(':').map_or(host_and_port, |(name, _)| name);
    let is_local = [".localhost", ".local", ".internal"].iter().any(|suffix| name.ends_with(suffix));
    name.contains('.') && !is_local && !name.starts_with('[') && name.parse::<std::net::Ipv4Addr>().is_err()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status(uri: &str, headers: &[(&str, &str)], token: &str) -> u16 {
        let request = headers.iter().fold(Request::get(uri), |request, (name, value)| request.header(*name, *value));
        admit(&request.body(()).unwrap(), &token.parse().unwrap())
            .map_or_else(|refusal| refusal.status.as_u16(), |()| 200)
    }

    #[test]
    fn every_token_form_is_accepted() {
        for value in ["Bearer a+b", "bearer  a+b", "Token a+b", "a+b"] {
            assert_eq!(status("/", &[("authorization", value)], "a+b"), 200, "{value}");
        }
        assert_eq!(status("/?access_token=a%2Bb", &[], "a+b"), 200);
        assert_eq!(status("/?x=1&access_token=a+b", &[("authorization", "Bearer")], "a+b"), 200);
    }

    #[test]
    fn a_missing_token_is_told_from_a_wrong_one() {
        assert_eq!(status("/?access_token=", &[("authorization", "Bearer")], "t"), 401);
        assert_eq!(status("/", &[("authorization", "Bearer tt")], "t"), 403);
        assert_eq!(status("/", &[("authorization", "Bearer")], ""), 200);
    }

    #[test]
    fn without_a_token_pages_are_refused_and_programs_admitted() {
        const HOST: (&str, &str) = ("host", "127.0.0.1:3001");
        const CHROME: (&str, &str) = ("user-agent", "Mozilla/5.0 AppleWebKit/537.36 Chrome/140");
        let pages: [&[_]; 7] = [
            &[HOST, ("origin", "https://evil.example")],
            &[HOST, ("origin", "null")],
            &[HOST, ("origin", "http://127.0.0.1:8080")],
            &[HOST, CHROME, ("origin", "http://localhost")],
            &[HOST, ("sec-fetch-site", "cross-site")],
            &[("host", "evil.example:3001"), ("origin", "http://evil.example:3001")],
            &[("host", "evil.example:3001"), CHROME],
        ];
        let programs: [&[_]; 6] = [
            &[HOST],
            &[HOST, ("origin", "http://127.0.0.1:3001")],
            &[HOST, ("origin", "http://localhost/")],
            &[HOST, CHROME, ("sec-fetch-site", "none")],
            &[("host", "bot.example.com"), ("user-agent", "Mozilla/5.0 (Windows NT 10.0) WindowsPowerShell/5.1")],
            &[("host", "botferry:3001"), ("origin", "http://botferry:3001"), ("sec-fetch-mode", "cors")],
        ];
        for headers in pages {
            assert_eq!(status("/", headers, ""), 403, "{headers:?}");
        }
        for headers in programs {
            assert_eq!(status("/", headers, ""), 200, "{headers:?}");
        }
    }
}
