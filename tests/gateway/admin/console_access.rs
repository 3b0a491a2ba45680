//! What the admin port gives to someone without the token.

use crate::support::*;

#[tokio::test]
async fn every_route_needs_the_token_and_guessing_shuts_out_the_right_one_too() {
    let console = Console::start(NAPCAT).await;
    let (address, file) = (console.gateway.address("admin").await, console.file());
    let save = json!({"version": console.get("config").await["version"], "text": NAPCAT.to_string()}).to_string();
    let routes = "status config config/schema events events/1 replay dead-letters dead-letters/1 dead-letters/retry dead-letters/purge";
    for route in routes.split(' ') {
        for method in ["GET", "PUT", "POST"] {
            let mut client = Client::connect(&address).await;
            client.send(&format!("{method} /api/{route}"), "", &save).await;
            assert_eq!(client.reply().await.status, 401, "{method} {route}");
        }
    }
    assert_eq!(console.file(), file);
    // Those were no guesses, so they cost nothing.
    console.get("status").await;

    let token = std::fs::read_to_string(console.site.data("admin.token")).unwrap();
    let status = async |token: &str| {
        console.gateway.get("/api/config", &format!("authorization: Bearer {token}\r\n")).await.status
    };
    until("a 429", async || status("wrong").await == 429 && status(token.trim()).await == 429).await;
    until("the wait to end", async || status(token.trim()).await == 200).await;
}

#[tokio::test]
async fn only_the_embedded_files_are_served_and_under_a_strict_policy() {
    let console = Console::start(NAPCAT).await;
    for (path, content_type) in [("/", "text/html"), ("/style.css", "text/css"), ("/icon.svg", "image/svg+xml")] {
        let mut client = Client::connect(&console.gateway.address("admin").await).await;
        client.send(&format!("GET {path}"), "", "").await;
        let (status, headers) = client.head().await;
        assert!(status == 200 && headers["content-type"].starts_with(content_type), "{path}");
        let policy = &headers["content-security-policy"];
        assert!(policy.starts_with("default-src 'none';") && policy.contains("frame-ancestors 'none'"), "{policy}");
        let mut sources = policy.split(';').flat_map(|directive| directive.split_whitespace().skip(1));
        assert!(sources.all(|source| ["'none'", "'self'"].contains(&source)), "{policy}");
        assert_eq!(headers["x-content-type-options"], "nosniff");
    }
    let absolute = format!("/{}", console.path().display());
    for path in [
        "/config.toml",
        "/data/admin.token",
        "/../config.toml",
        "/%2e%2e/config.toml",
        "/app/",
        "/app/../index.html",
        "//api/config",
        &absolute,
    ] {
        assert_eq!(console.gateway.get(path, "").await.status, 404, "{path}");
    }
}
