//! The values of environment variables stay out of the log, the admin port and the commands.

use crate::support::*;
use std::process::Command;

/// The binary with variables whose values all have "hush" in them, but for the short and the ordinary ones.
fn with_variables(hook: &HttpServer) -> Command {
    let mut command = botferry();
    command.env("KEY", "Hush 密钥/1").env("URL", format!("HTTP://{}/a/../hush-4711?x=1", hook.address));
    command.env("PORT", hook.address.port().to_string()).env("ONE", "1").env("UP", "napcat").env("WORD", "hush");
    command
}

#[tokio::test]
async fn a_variable_is_shown_by_its_name_everywhere() {
    let mut hook = HttpServer::bind().await;
    let site = Site::new();
    let config = [
        POSTS.set("quick_wait = '${ONE}ms'"),
        webhook("part", &hook).set("url = 'http://127.0.0.1:${PORT}/hook/${KEY}'\nfrom = ['${UP}']"),
        webhook("whole", &hook).set("url = '${URL}'"),
    ];
    let gateway = Gateway::run_by(with_variables(&hook), site.0.clone(), config);
    let console = Console { gateway, site };
    assert_eq!(console.gateway.offer(group_message(1, "see Hush 密钥/1")).await, 204);
    for _ in 0..2 {
        let post = hook.next().await;
        let quoted = format!("Cannot POST {}", post.path);
        post.answer(400, "", quoted);
    }
    let letters = console.once("dead-letters", |letters| letters["total"] == 2).await;

    let status = console.get("status").await;
    assert_eq!(status["downstreams"][0]["peer"], "http://127.0.0.1:${PORT}/hook/${KEY}");
    assert_eq!(status["downstreams"][1]["peer"], "${URL}");
    assert_eq!(status["upstreams"][0]["name"], "napcat");
    let events = console.get("events").await;
    assert_eq!(events["items"][0]["text"], "see ${KEY}");

    let mut shown = vec![status.to_string(), letters.to_string(), console.gateway.get("/metrics", "").await.body];
    let letter = format!("dead-letters/{}", letters["letters"][0]["id"].as_str().unwrap());
    for route in [letter, format!("events/{}", events["items"][0]["number"]), "config".to_owned()] {
        shown.push(console.get(&route).await.to_string());
    }
    let mut doctor = tokio::process::Command::from(with_variables(&hook));
    drop(hook);
    let report = doctor.arg("doctor").current_dir(&*console.site.0).output().await.unwrap();
    shown.push(String::from_utf8(report.stdout).unwrap());
    assert!(shown.last().unwrap().contains("${URL}"), "{shown:?}");

    std::fs::write(console.path(), console.file().replace("${ONE}ms", "${WORD}")).unwrap();
    console.gateway.logged(r#""${WORD}" is not a duration"#).await;
    shown.push(console.once("status", |status| status["config_error"].is_string()).await.to_string());
    shown.push(console.gateway.log());
    for text in shown {
        assert!(!text.to_lowercase().contains("hush") && !text.contains("%E5"), "{text}");
    }
}

#[tokio::test]
async fn check_quotes_no_variable_whatever_key_it_is_in() {
    let hook = HttpServer::bind().await;
    let site = Site::new();
    for key in ["format = '$'", "type = '$'", "from = ['$']", "max_age = '$'", "tls.ca = 'certs/$'", "allow = ['$']"] {
        for variable in ["${KEY}", "${WORD}"] {
            let config = Config::from([POSTS, webhook("hook", &hook).set(key.replace('$', variable))]);
            std::fs::write(site.0.path().join("config.toml"), config.file_text()).unwrap();
            let output = with_variables(&hook).arg("check").current_dir(&*site.0).output().unwrap();
            let said = String::from_utf8(output.stderr).unwrap();
            assert!(said.contains(variable) && !said.to_lowercase().contains("hush"), "{key}: {said}");
        }
    }
}
