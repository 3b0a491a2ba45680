//! Who may use the admin port.

use crate::support::*;
use std::fs;

fn bearer(token: &str) -> String {
    format!("authorization: Bearer {}\r\n", token.trim())
}

#[tokio::test]
async fn a_generated_token_guards_the_api_lasts_and_is_never_logged() {
    let site = Site::new();
    let first = site.run(posts_to_bot("")).await;
    let token = fs::read_to_string(site.data("admin.token")).unwrap();
    assert!(token.trim().len() >= 32 && !first.log().contains(token.trim()));
    drop(first);
    let gateway = site.run(posts_to_bot("")).await;
    for (path, headers, status) in [
        ("/healthz", String::new(), 200),
        ("/readyz", String::new(), 200),
        ("/api/status", String::new(), 401),
        ("/api/dead-letters", bearer("wrong"), 401),
        (&format!("/api/status?access_token={}", token.trim()), String::new(), 401),
        ("/api/status", bearer(&token), 200),
        ("/api/nothing", bearer(&token), 404),
    ] {
        assert_eq!(gateway.get(path, &headers).await.status, status, "{path}");
    }
    let address = gateway.address("admin").await;
    for path in ["/api/replay", "/api/dead-letters/retry", "/api/dead-letters/purge"] {
        assert_eq!(post(&address, path, "", r#"{"all": true}"#).await.reply().await.status, 401, "{path}");
        assert_eq!(post(&address, path, &bearer(&token), "{}").await.reply().await.status, 400, "{path}");
    }
    assert!(!gateway.log().contains(token.trim()));
}

#[tokio::test]
async fn a_configured_token_is_not_written_down_and_wrong_ones_are_slowed() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("").and(ADMIN.set("token = 'admin-secret'"))).await;
    assert!(!site.data("admin.token").exists());
    assert_eq!(site.command("dead-letters list").await.as_deref(), Ok(""));
    for _ in 0..10 {
        assert_eq!(gateway.get("/api/status", &bearer("wrong")).await.status, 401);
    }
    until("a 429", async || gateway.get("/api/status", &bearer("wrong")).await.status == 429).await;
    assert_eq!(gateway.get("/healthz", "").await.status, 200);
}

#[tokio::test]
async fn with_the_port_and_the_journal_off_there_is_no_data_directory() {
    let site = Site::new();
    let gateway = Gateway::run_in(site.0.clone(), posts_to_bot("").and([ADMIN.set("enabled = false"), NO_JOURNAL]));
    gateway.accepts([1]).await;
    assert!(!gateway.log().contains("[admin]") && !site.data("").exists());
}
