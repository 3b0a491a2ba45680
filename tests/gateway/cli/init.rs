//! `botferry init`: what it prints must be what the gateway then asks of its peers.

use crate::support::{commands::init, *};
use std::fs;

fn tokens(text: &str) -> Vec<&str> {
    text.split(|c: char| !c.is_ascii_hexdigit()).filter(|word| word.len() == 32).collect()
}

#[tokio::test]
async fn each_preset_works_with_the_tokens_that_it_prints() {
    let mut seen = std::collections::HashSet::new();
    for preset in ["maibot", "nonebot", "sidecar", "webhook"] {
        let (directory, server, mut hook) =
            (tempfile::tempdir().unwrap(), Server::bind().await, HttpServer::bind().await);
        let bot = match preset {
            "sidecar" => "127.0.0.1:0".to_owned(),
            "webhook" => format!("http://{}/", hook.address),
            _ => format!("ws://{}/ws", server.address),
        };
        let arguments = format!("--preset {preset} --listen 127.0.0.1:0 --bot {bot}");
        let printed = String::from_utf8(init(directory.path(), &arguments).output().unwrap().stdout).unwrap();
        let [for_napcat, for_bot] = tokens(&printed)[..] else { panic!("{printed}") };
        assert!(seen.insert(for_napcat.to_owned()) && seen.insert(for_bot.to_owned()));

        let gateway = Gateway::run(&fs::read_to_string(directory.path().join("config.toml")).unwrap());
        let dial = async |link, token| {
            let url = format!("ws://{}/?access_token={token}", gateway.address(link).await);
            Peer::dial(&url, &[("x-self-id", "10001")]).await
        };
        assert_eq!(dial("napcat", for_bot).await.err(), Some(403));
        let mut napcat = dial("napcat", for_napcat).await.unwrap();
        napcat.send(group_message(1, [text("hello")]));
        let heard = match preset {
            "sidecar" => {
                assert_eq!(dial("bots", for_napcat).await.err(), Some(403));
                let mut bot = dial("bots", for_bot).await.unwrap().greeted(ACCOUNT).await;
                napcat.send(group_message(1, [text("hello")]));
                bot.news().await
            }
            "webhook" => {
                let post = hook.next().await;
                let key = ring::hmac::Key::new(ring::hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, for_bot.as_bytes());
                let tag = ring::hmac::sign(&key, post.body.as_bytes());
                let hex: String = tag.as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
                assert_eq!(post.headers["x-signature"], format!("sha1={hex}"));
                post.json()
            }
            _ => {
                let mut bot = server.accept().await;
                assert!(bot.request["authorization"].ends_with(for_bot));
                if preset == "nonebot" {
                    bot = bot.greeted(ACCOUNT).await;
                }
                bot.news().await
            }
        };
        assert!(heard.to_string().contains("hello"), "{preset}: {heard}");
        assert!(!gateway.log().contains(for_napcat) && !gateway.log().contains(for_bot));
    }
}

#[test]
fn nothing_is_written_or_replaced_by_mistake() {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("config.toml");
    let refuses = |arguments, reason| {
        let output = init(directory.path(), arguments).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains(reason), "{output:?}");
        assert_eq!(output.status.code(), Some(2));
    };
    refuses("", "--preset");
    refuses("--preset maibot --bot ftp://127.0.0.1:8000", "ws://");
    refuses("--preset nonebot --bot http://127.0.0.1:8080", "ws://");
    refuses("--preset nonebot --maibot .", "--preset maibot");
    assert!(!file.exists());
    fs::write(&file, "mine\n".repeat(1000)).unwrap();
    refuses("--preset maibot", "--force");
    assert_eq!(fs::read_to_string(&file).unwrap(), "mine\n".repeat(1000));

    for (name, arguments) in [("config.toml", "--force"), ("new.toml", "--config new.toml")] {
        assert!(init(directory.path(), &format!("--preset maibot {arguments}")).output().unwrap().status.success());
        let file = directory.path().join(name);
        assert!(botferry().args(["check", "--config"]).arg(&file).output().unwrap().status.success());
        #[cfg(unix)]
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&file.metadata().unwrap()) & 0o777, 0o600);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_is_asked_in_its_language_until_the_answers_work() {
    for (locale, question) in [("en_US.UTF-8", "Which groups"), ("zh_CN.UTF-8", "接收哪些群")] {
        let directory = tempfile::tempdir().unwrap();
        let output =
            commands::init_on_terminal(directory.path(), locale, "9\n2\ny\nhttp://127.0.0.1:1\n\nsome\n11，22\n");
        assert_eq!(String::from_utf8_lossy(&output.stdout).matches(question).count(), 2, "{output:?}");
        let config = fs::read_to_string(directory.path().join("config.toml")).unwrap();
        for line in ["\"0.0.0.0:8095\"", "\"ws://127.0.0.1:8080/onebot/v11/ws\"", "\nfilter.groups.allow = [11, 22]"] {
            assert!(config.contains(line), "{config}");
        }
    }
}
