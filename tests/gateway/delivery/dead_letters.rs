//! `botferry dead-letters`.

use crate::support::*;

/// The webhooks `a` and `b` have each refused events 1 to 3, and the gateway has restarted since.
async fn refused_by_two() -> (Site, Gateway, [HttpServer; 2]) {
    let (site, mut hooks) = (Site::new(), [HttpServer::bind().await, HttpServer::bind().await]);
    let config = posts_to_bot("").and([webhook("a", &hooks[0]), webhook("b", &hooks[1])]);
    let gateway = site.run(&config).await;
    gateway.accepts(1..=3).await;
    for (hook, (name, status)) in hooks.iter_mut().zip([("a", 400), ("b", 404)]) {
        for _ in 1..=3 {
            hook.next().await.answer(status, "", "");
        }
        site.counts(&gateway, name, json!({"dead_lettered": 3})).await;
    }
    gateway.stop().await;
    let gateway = site.run(&config).await;
    (site, gateway, hooks)
}

fn id(letter: &Value) -> &str {
    letter["id"].as_str().unwrap()
}

#[tokio::test]
async fn list_and_show_tell_what_was_refused_and_why() {
    let (site, _gateway, _hooks) = refused_by_two().await;
    let all = site.dead_letters("").await;
    assert_eq!(all.len(), 6);
    assert_has(&all[0], json!({"downstream": "a", "reason": "HTTP 400 Bad Request", "kind": "message"}));
    assert_eq!(site.dead_letters(" --downstream b").await, all[3..]);
    assert_eq!(site.dead_letters(" --downstream a --limit 2").await, all[1..3]);
    let table = site.command("dead-letters").await.unwrap();
    let last = table.lines().nth(5).unwrap();
    assert!(last.starts_with(id(&all[5])) && last.ends_with("HTTP 404 Not Found"), "{table}");
    assert_eq!(site.command(&format!("dead-letters show {}", id(&all[1]))).await, Ok(numbered(1, 2).to_string()));
    for verb in ["show", "retry", "purge"] {
        assert!(site.command(&format!("dead-letters {verb} 0-0")).await.unwrap_err().contains("there is no"));
    }
}

#[tokio::test]
async fn retry_posts_it_again_under_its_id_and_a_second_refusal_keeps_it() {
    let (site, gateway, [mut a, b]) = refused_by_two().await;
    let letters = site.dead_letters(" --downstream a").await;
    let retry = format!("dead-letters retry {} --downstream a", id(&letters[1]));
    for (status, counts, left) in [(410, json!({"dead_lettered": 4}), 6), (200, json!({"delivered": 1}), 5)] {
        assert_eq!(site.command(&retry).await.as_deref(), Ok("queued 1 events again"));
        let request = a.next().await;
        assert_eq!((&*request.headers["x-event-id"], request.json()), (id(&letters[1]), numbered(1, 2)));
        request.answer(status, "", r#"{"reply": "too late"}"#);
        site.counts(&gateway, "a", counts).await;
        assert_eq!(site.dead_letters("").await.len(), left);
    }
    gateway.logged("left a quick action undone").await;
    assert!(b.is_untouched());
}

#[tokio::test]
async fn purge_deletes_what_it_names_and_gives_the_space_back() {
    let (site, _gateway, _hooks) = refused_by_two().await;
    let all = site.dead_letters("").await;
    // An id names the event, so it picks the letter of each downstream.
    for (selection, count, left) in [
        (id(&all[0]), 2, [&all[1..3], &all[4..]].concat()),
        ("--downstream a", 2, all[4..].to_vec()),
        ("--all", 2, vec![]),
    ] {
        let before = site.bytes_in("dead-letters");
        let said = site.command(&format!("dead-letters purge {selection}")).await;
        assert_eq!(said, Ok(format!("deleted {count} dead letters")));
        assert_eq!(site.dead_letters("").await, left);
        assert!(site.bytes_in("dead-letters") < before);
    }
    assert!(site.logs("dead-letters").is_empty());
}

#[tokio::test]
async fn they_take_at_most_a_quarter_of_max_size() {
    let (site, mut hook) = (Site::new(), HttpServer::bind().await);
    let config =
        Config::from([POSTS.set("quick_wait = '0s'"), webhook("hook", &hook), JOURNAL.set("max_size = '256KiB'")]);
    let gateway = site.run(&config).await;
    let mut last = String::new();
    for id in 0..20 {
        assert_eq!(gateway.offer(with(numbered(1, id), json!({"padding": "x".repeat(8 << 10)}))).await, 204);
        let request = hook.next().await;
        last.clone_from(&request.headers["x-event-id"]);
        request.answer(400, "", "");
    }
    site.counts(&gateway, "hook", json!({"dead_lettered": 20})).await;
    gateway.logged("dropped the oldest dead letters").await;
    assert_eq!(id(site.dead_letters("").await.last().unwrap()), last);
    assert!(site.bytes_in("dead-letters") <= 64 << 10);
}
