//! Quick replies that a kill cuts short.

use crate::support::*;

#[tokio::test]
async fn a_quick_reply_that_is_lost_to_a_kill_is_counted_once_and_not_repeated() {
    let site = Site::new();
    let mut hook = HttpServer::bind().await;
    let config = Config::from([NAPCAT, webhook("hook", &hook)]);
    let gateway = site.run(&config).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 1));
    hook.next().await.ok(json!({"delete": true}));
    napcat.serve("delete_msg", json!(null)).await;
    site.counts(&gateway, "hook", json!({"delivered": 1, "quick_actions_pending": null})).await;
    napcat.send(numbered(1, 2));
    hook.next().await.ok(json!({"delete": true}));
    napcat.call("delete_msg").await;
    drop(gateway);

    let gateway = site.run(&config).await;
    gateway.logged("were unfinished when botferry last ended").await;
    site.counts(&gateway, "hook", json!({"delivered": 2, "quick_actions_lost": 1, "quick_actions_pending": null}))
        .await;
    drop(gateway);
    let gateway = site.run(&config).await;
    site.counts(&gateway, "hook", json!({"quick_actions_lost": 1})).await;
    assert!(hook.is_untouched());
}
