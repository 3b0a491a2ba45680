//! Posts to an `https://` endpoint.

use crate::support::*;
use std::sync::Arc;

/// A directory with a copy of the certificate in `source`.
fn with_certificate_of(source: &tempfile::TempDir) -> Arc<tempfile::TempDir> {
    let directory = tempfile::tempdir().unwrap();
    std::fs::copy(source.path().join("cert.pem"), directory.path().join("cert.pem")).unwrap();
    Arc::new(directory)
}

#[tokio::test]
async fn a_private_certificate_is_trusted_only_with_tls_ca() {
    let directory = Arc::new(tempfile::tempdir().unwrap());
    certificate(directory.path());
    let posts = POSTS.set("quick_wait = '1ms'\ntls.cert = 'cert.pem'\ntls.key = 'key.pem'");
    let receiver = Gateway::run_in(directory.clone(), [posts, listener("bot", "onebot-ws")]);
    let address = receiver.address("napcat").await.replace("127.0.0.1", "localhost");
    let hook = Table::downstream("hook", "webhook").set(format!("url = 'https://{address}/'"));

    let distrusting = Gateway::run([NAPCAT, hook.clone()]);
    let mut napcat = distrusting.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 1));
    assert!(distrusting.logged("TLS failed").await.contains("tls.ca"));

    let trusting = Gateway::run_in(with_certificate_of(&directory), [NAPCAT, hook.set("tls.ca = 'cert.pem'")]);
    let mut napcat = trusting.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 2));
    assert_eq!(receiver.bot("bot").await.news().await, numbered(1, 2));
}
