//! `botferry replay`, and quick actions that come too late.

use crate::support::*;
use jiff::Timestamp;

/// A time that lies strictly between what came before this call and what comes after it.
async fn divide() -> Timestamp {
    let tick = async || {
        let start = Timestamp::now().as_millisecond();
        until("the clock to move", async || Timestamp::now().as_millisecond() > start).await;
        Timestamp::now()
    };
    let between = tick().await;
    tick().await;
    between
}

#[tokio::test]
async fn a_time_range_goes_to_one_downstream_by_its_present_rules() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("")).await;
    gateway.accepts([1]).await;
    let since = divide().await;
    gateway.accepts([2, 3]).await;
    assert_eq!(gateway.offer(numbered(2, 4)).await, 204);
    let until = divide().await;
    gateway.accepts([5]).await;
    drop(gateway);

    let gateway = site.run(posts_to_bot("").and(listener("new", "onebot-ws").set("filter.groups.deny = [2]"))).await;
    // The second finds none of the copies that the first has made.
    for (range, count) in [(format!("--since {since} --until {until}"), 2), ("--since 1h".to_owned(), 4)] {
        assert_eq!(
            site.command(&format!("replay --to new {range}")).await,
            Ok(format!("queued {count} events for new"))
        );
    }
    gateway.accepts([6]).await;
    gateway.bot("new").await.hears([2, 3, 1, 2, 3, 5, 6]).await;
    gateway.bot("bot").await.hears(1..=6).await;
    for (arguments, said) in [
        ("--to nobody --since 1h", "no enabled downstream"),
        ("--to new --since 1h --until 2h", "ends before it starts"),
    ] {
        assert!(site.command(&format!("replay {arguments}")).await.unwrap_err().contains(said));
    }
}

#[tokio::test]
async fn what_another_consumer_intercepts_is_not_replayed_even_while_that_one_has_no_reader() {
    let site = Site::new();
    site.run(posts_to_bot("")).await.accepts([1, 2]).await;
    let interceptor = listener("first", "onebot-http").set("priority = 1\nintercept = true");
    let _gateway = site.run(posts_to_bot("").and(interceptor)).await;
    assert_eq!(site.command("replay --to bot --since 1h").await, Ok("queued 0 events for bot".to_owned()));
    assert_eq!(site.command("replay --to first --since 1h").await, Ok("queued 2 events for first".to_owned()));
}

#[tokio::test]
async fn a_dry_run_counts_and_changes_nothing_and_a_chat_narrows() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("dedupe = true")).await;
    gateway.accepts([1, 2]).await;
    for event in [numbered(2, 3), with(private_message(77, "hi"), json!({"message_id": 4}))] {
        assert_eq!(gateway.offer(event).await, 204);
    }
    let before = site.counts(&gateway, "bot", json!({"pending": 4})).await;
    for (chat, count) in [("", 4), (" --chat 1", 2), (" --chat 77", 1), (" --chat 7", 0), (" --yes", 4)] {
        let said = site.command(&format!("replay --to bot --since 1h --dry-run{chat}")).await;
        assert_eq!(said, Ok(format!("would queue {count} events for bot")));
    }
    assert_eq!(site.counts(&gateway, "bot", json!({"pending": 4})).await, before);

    assert_eq!(site.command("replay --to bot --since 1h --chat 2").await, Ok("queued 1 events for bot".to_owned()));
    gateway.accepts([5]).await;
    gateway.bot("bot").await.hears([1, 2, 3, 4, 3, 5]).await;
}

#[tokio::test]
async fn whether_a_downstream_can_send_goes_by_its_type_and_its_permissions() {
    let hook = HttpServer::bind().await;
    let bot = |keys: &str| Config::from([NAPCAT, listener("it", "onebot-ws").set(keys)]);
    let hook_and_api =
        |keys: &str| Config::from([NAPCAT, webhook("it", &hook), listener("api", "onebot-http").set(keys)]);
    for (config, can_send) in [
        (bot(""), true),
        (bot("allow = ['read']"), false),
        (bot("deny = ['send']"), false),
        (bot("allow = ['send_group_msg']"), true),
        (bot("allow = ['send_private_forward_msg']"), true),
        (Config::from([NAPCAT, webhook("it", &hook), listener("bot", "onebot-ws")]), false),
        (hook_and_api(""), true),
        (hook_and_api("allow = ['read']"), false),
    ] {
        let text = config.file_text();
        let console = Console::start(config).await;
        let request = r#"{"downstream": "it", "since": 0, "dry_run": true}"#;
        let (_, answer) = console.ask("POST /api/replay", request).await;
        assert_eq!(answer["can_send"], can_send, "{text}\n{answer}");
    }
}

/// Makes the site's commands talk to a stand-in for the admin port.
async fn stand_in_for_admin(site: &Site) -> HttpServer {
    drop(site.run(posts_to_bot("")).await);
    let admin = HttpServer::bind().await;
    std::fs::write(site.data("admin.url"), format!("http://{}", admin.address)).unwrap();
    admin
}

/// How the released gateway answers a request with `dry_run`.
fn refuse_dry_run(request: Served) {
    assert_eq!(request.json()["dry_run"], true);
    let reason = "unknown field `dry_run`, expected one of `downstream`, `since`, `until` at line 1 column 29";
    request.answer(400, "", json!({"error": reason}).to_string());
}

#[tokio::test]
async fn an_older_gateway_gets_only_the_fields_that_it_knows_and_no_replay_after_a_refused_dry_run() {
    let site = Site::new();
    let mut admin = stand_in_for_admin(&site).await;
    let (said, ()) = tokio::join!(site.command("replay --to bot --since 1h --dry-run"), async {
        refuse_dry_run(admin.next().await);
    });
    assert!(said.unwrap_err().contains("too old"));
    let (said, ()) = tokio::join!(site.command("replay --to bot --since 1970-01-01T00:00:01Z"), async {
        let request = admin.next().await;
        assert_eq!(request.json(), json!({"downstream": "bot", "since": 1000, "until": null}));
        request.ok(json!({"count": 3}));
    });
    assert_eq!(said, Ok("queued 3 events for bot".to_owned()));
}

/// The question, on a pseudo-terminal from util-linux's `script`.
#[cfg(target_os = "linux")]
mod on_a_terminal {
    use super::*;
    use crate::support::reloading::{RELOADED, reload};
    use std::process::Stdio;
    use tokio::{
        io::{AsyncReadExt, AsyncWriteExt},
        process::{Child, Command},
    };

    /// A running `botferry replay --since 1h`.
    struct Terminal(Child);

    impl Terminal {
        fn replay(site: &Site, arguments: &str) -> Self {
            let child = Command::new("script")
                .args(["-qec", &format!("\"$BOTFERRY\" replay --since 1h {arguments}"), "/dev/null"])
                .envs([("BOTFERRY", env!("CARGO_BIN_EXE_botferry")), ("SHELL", "/bin/sh")])
                .current_dir(site.0.path())
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .kill_on_drop(true)
                .spawn();
            Self(child.unwrap())
        }

        async fn shows(&mut self, text: &str) {
            let screen = self.0.stdout.as_mut().unwrap();
            let mut shown = Vec::new();
            while !shown.ends_with(text.as_bytes()) {
                let byte = soon(text, screen.read_u8()).await;
                shown.push(byte.unwrap_or_else(|_| panic!("no {text:?} in {:?}", String::from_utf8_lossy(&shown))));
            }
        }

        async fn types(&mut self, keys: &str) {
            self.0.stdin.as_mut().unwrap().write_all(keys.as_bytes()).await.unwrap();
        }

        async fn ends(mut self, text: &str, code: i32) {
            self.shows(text).await;
            assert_eq!(soon("the exit", self.0.wait()).await.unwrap().code(), Some(code));
        }
    }

    #[tokio::test]
    async fn only_a_yes_replays_and_only_what_was_counted() {
        let site = Site::new();
        let gateway = site.run(posts_to_bot("")).await;
        gateway.accepts([1, 2]).await;
        let control_d = "\x04";
        for keys in ["n\n", "\n", control_d] {
            let mut terminal = Terminal::replay(&site, "--to bot");
            terminal.shows("[y/N]").await;
            terminal.types(keys).await;
            terminal.ends("nothing was replayed", 1).await;
        }
        let mut terminal = Terminal::replay(&site, "--to bot");
        terminal.shows("delivers 2 events to bot").await;
        gateway.accepts([3]).await;
        terminal.types("Y\n").await;
        terminal.ends("queued 2 events for bot", 0).await;
        gateway.accepts([4]).await;
        gateway.bot("bot").await.hears([1, 2, 3, 1, 2, 4]).await;
    }

    #[tokio::test]
    async fn nothing_is_asked_with_yes_or_for_a_reader_or_for_no_events() {
        let site = Site::new();
        let gateway = site.run(posts_to_bot("").and(listener("reader", "onebot-ws").set("allow = ['read']"))).await;
        gateway.accepts([1]).await;
        Terminal::replay(&site, "--to bot --yes").ends("queued 1 events for bot", 0).await;
        Terminal::replay(&site, "--to reader").ends("queued 1 events for reader", 0).await;
        Terminal::replay(&site, "--to bot --chat 9").ends("queued 0 events for bot", 0).await;
    }

    #[tokio::test]
    async fn a_yes_does_not_cover_rules_that_were_widened_meanwhile() {
        let site = Site::new();
        let gateway = site.run(posts_to_bot("filter.groups.deny = [2]")).await;
        gateway.accepts([1]).await;
        assert_eq!(gateway.offer(numbered(2, 2)).await, 204);
        let mut terminal = Terminal::replay(&site, "--to bot");
        terminal.shows("delivers 1 events to bot").await;
        reload(&site, &gateway, posts_to_bot(""), RELOADED).await;
        terminal.types("y\n").await;
        terminal.ends("would now get 2 events", 1).await;
    }

    #[tokio::test]
    async fn with_an_older_gateway_the_question_has_no_count() {
        let site = Site::new();
        let mut admin = stand_in_for_admin(&site).await;
        let mut terminal = Terminal::replay(&site, "--to bot");
        refuse_dry_run(admin.next().await);
        terminal.shows("too old to count").await;
        terminal.types("y\n").await;
        let request = admin.next().await;
        let body = request.json();
        assert!(body["until"].is_u64() && body.as_object().unwrap().len() == 3, "{body}");
        request.ok(json!({"count": 3}));
        terminal.ends("queued 3 events for bot", 0).await;
    }
}

#[tokio::test]
async fn a_replayed_event_keeps_its_id_and_gets_no_quick_action_also_after_a_kill() {
    let (site, mut hook) = (Site::new(), HttpServer::bind().await);
    let config = Config::from([NAPCAT, webhook("hook", &hook)]);
    let gateway = site.run(&config).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 1));
    let original = hook.next().await;
    let id = original.headers["x-event-id"].clone();
    original.ok(json!({"delete": true}));
    napcat.serve("delete_msg", json!(null)).await;
    site.command("replay --to hook --since 1h").await.unwrap();
    let _unanswered = hook.next().await;
    drop(gateway);

    let gateway = site.run(&config).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let replayed = hook.next().await;
    assert_eq!(replayed.headers["x-event-id"], id);
    replayed.ok(json!({"delete": true}));
    napcat.send(numbered(1, 2));
    hook.next().await.ok(json!({"delete": true}));
    assert_eq!(napcat.call("delete_msg").await["params"]["message_id"], 2);
    gateway.logged("left a quick action undone").await;
}

#[tokio::test]
async fn the_hidden_action_is_refused_for_a_replayed_event() {
    let site = Site::new();
    let gateway = site.run([NAPCAT, listener("bot", "onebot-ws")]).await;
    let mut sidecar = Sidecar { napcat: gateway.napcat(ACCOUNT).await, bot: gateway.bot("bot").await, gateway };
    let request =
        json!({"self_id": ACCOUNT, "post_type": "request", "request_type": "friend", "user_id": 2, "flag": "f"});
    let cases = [(numbered(1, 1), json!({"reply": "a"})), (request, json!({"approve": true}))];
    for (event, _) in &cases {
        sidecar.napcat.send(event);
        assert_eq!(sidecar.bot.news().await, *event);
    }
    site.command("replay --to bot --since 1h").await.unwrap();
    for (event, _) in &cases {
        assert_eq!(sidecar.bot.news().await, *event);
    }
    for (context, operation) in cases {
        sidecar
            .refuses(".handle_quick_operation", json!({"context": context, "operation": operation}), "replayed")
            .await;
    }
    sidecar.passes("delete_msg", json!({"message_id": 1})).await;
}

#[tokio::test]
async fn a_stale_event_gets_no_quick_action() {
    let (mut stale, mut patient) = (HttpServer::bind().await, HttpServer::bind().await);
    let gateway =
        Gateway::run([NAPCAT, webhook("stale", &stale).set("quick_max_age = '100ms'"), webhook("patient", &patient)]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 1));
    stale.next().await.answer(503, "retry-after: 1\r\n", "");
    stale.next().await.ok(json!({"kick": true}));
    gateway.logged("[stale] left a quick action undone").await;
    patient.next().await.ok(json!({"delete": true}));
    napcat.call("delete_msg").await;
}
