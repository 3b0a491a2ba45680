//! `botferry init` for MaiBot: pasted addresses, installations, and the steps that it prints.

use crate::support::{commands::init, maibot_files::*};
use std::fs;

struct Written {
    /// `[downstream.maibot]`.
    link: toml::Value,
    printed: String,
}

impl Written {
    fn text(&self, key: &str) -> &str {
        self.link.get(key).map_or("", |value| value.as_str().unwrap())
    }
}

fn written_link(setup: &Setup) -> toml::Value {
    let config: toml::Table = fs::read_to_string(setup.path().join("config.toml")).unwrap().parse().unwrap();
    config["downstream"]["maibot"].clone()
}

/// The error is what `init` said when it refused.
fn run(setup: &Setup, arguments: &[&str]) -> Result<Written, String> {
    let output = init(setup.path(), "--force").args(arguments).output().unwrap();
    if output.status.success() {
        return Ok(Written { link: written_link(setup), printed: String::from_utf8(output.stdout).unwrap() });
    }
    assert_eq!(output.status.code(), Some(2), "{output:?}");
    Err(String::from_utf8(output.stderr).unwrap())
}

fn refusal(setup: &Setup, arguments: &[&str]) -> String {
    run(setup, arguments).err().expect("init should have refused")
}

#[test]
fn a_pasted_address_is_mended() {
    let setup = Setup::new();
    for (pasted, expected) in [
        ("ws://127.0.0.1:8001/maim/ID/ws", "ws://127.0.0.1:8001/maim/ID/ws"),
        (" \"http://localhost:18001/maim/ID/api/\" ", "ws://localhost:18001/maim/ID/api"),
        ("“HTTPS://bot.example/mai/maim/ID”", "wss://bot.example/mai/maim/ID/ws"),
        ("0.0.0.0：8001/maim/ ID/ws", "ws://127.0.0.1:8001/maim/ID/ws"),
        ("ws://[::]:8001/maim/ID/ws", "ws://[::1]:8001/maim/ID/ws"),
        (&FRESH_ID.to_uppercase(), "ws://127.0.0.1:8001/maim/ID/ws"),
        ("/maim/ID/api", "ws://127.0.0.1:8001/maim/ID/api"),
        ("http://127.0.0.1:8000", "ws://127.0.0.1:8000/ws"),
        ("ws://maibot:8000/custom", "ws://maibot:8000/custom"),
    ] {
        let pasted = pasted.replace("ID", FRESH_ID);
        let written = run(&setup, &["--preset", "maibot", "--connect", &pasted, "--token", " 'hunter2' "]).unwrap();
        assert_eq!([written.text("connect"), written.text("token")], [&expected.replace("ID", FRESH_ID), "hunter2"]);
        let is_api = expected.ends_with("/api");
        assert_eq!(written.printed.contains("enable_api_server = true"), is_api);
        assert_eq!(written.printed.contains("api_server_allowed_api_keys"), is_api);
        assert!(!written.printed.contains("hunter2"));
    }
    for (pasted, reason) in [
        ("http://127.0.0.1:8001/", "names no bot"),
        ("http://bot.example/bots", "names no bot"),
        ("ws://127.0.0.1:8001/maim/<bot id>/ws", "32 hexadecimal"),
        (&format!("ws://127.0.0.1:8001/maim/{FRESH_ID}/wss"), "neither /ws nor /api"),
    ] {
        assert!(refusal(&setup, &["--preset", "maibot", "--connect", pasted]).contains(reason), "{pasted}");
    }
}

#[test]
fn each_kind_of_installation_gives_its_address_and_token() {
    let listed = bot_config("", "auth_token = ['hunter2']");
    let only_api = bot_config("", "enable_api_server = true\napi_server_allowed_api_keys = ['hunter2']");
    let v13 = bot_config("", "ws_server_host = '0.0.0.0'\nws_server_port = 8010\nauth_token = ['hunter2']");
    let custom = bot_config("", "use_custom = true\nhost = '127.0.0.1'\nport = 8091\nauth_token = ['hunter2']");
    let tls_host = "[webui]\nhosts = ['::']\nport = 8443\nssl_certfile = 'cert.pem'";
    for (setup, address, core_version) in [
        (Setup::new().with_fresh_bot(&listed), format!("ws://127.0.0.1:8001/maim/{FRESH_ID}/ws"), ""),
        (Setup::new().with_fresh_bot(&only_api), format!("ws://127.0.0.1:8001/maim/{FRESH_ID}/api"), ""),
        (
            Setup::new()
                .with_root_bot(&listed)
                .with("host/registry.sqlite3", REGISTRY_OF_ONE)
                .with("host/config.toml", tls_host),
            format!("wss://[::1]:8443/maim/{UPGRADED_ID}/ws"),
            "",
        ),
        (Setup::new().with_root_bot(&v13).with(".env", "PORT=1"), "ws://127.0.0.1:8010/ws".to_owned(), "1.x"),
        (
            Setup::new()
                .with_root_bot(&listed)
                .with(".env", "\u{feff}HOST=0.0.0.0\r\nPORT = \"8020\" # 端口\r\nWEBUI_PORT=1\r\n"),
            "ws://127.0.0.1:8020/ws".to_owned(),
            "",
        ),
        (Setup::new().with_root_bot(&listed).with(".env", "HOST=::\rPORT=8030\r"), "ws://[::1]:8030/ws".to_owned(), ""),
        (Setup::new().with_root_bot(&custom), "ws://127.0.0.1:8091/ws".to_owned(), ""),
    ] {
        let written = run(&setup, &["--maibot", "MaiBot"]).unwrap();
        assert_eq!(
            ["connect", "token", "core_version"].map(|key| written.text(key)),
            [&address, "hunter2", core_version]
        );
        assert!(written.printed.contains(&address) && !written.printed.contains("hunter2"), "{}", written.printed);
    }
}

#[test]
fn an_empty_token_list_gets_a_fresh_token_and_is_left_as_it_was() {
    let config = bot_config("", "auth_token = []");
    let setup = Setup::new().with_fresh_bot(&config);
    let written = run(&setup, &["--maibot", "MaiBot"]).unwrap();
    assert_eq!(written.text("token").len(), 32);
    assert!(written.printed.contains(&format!("auth_token = [\"{}\"]", written.text("token"))));
    let file = setup.path().join(format!("MaiBot/bots/{FRESH_ID}/config/bot_config.toml"));
    assert_eq!(fs::read_to_string(file).unwrap(), config);
}

fn two_bots() -> Setup {
    Setup::new()
        .with("host/registry.sqlite3", REGISTRY_OF_MANY)
        .with_root_bot(bot_config("qq_account = 10001", "auth_token = ['first']"))
        .with_fresh_bot(bot_config("qq_account = '10002'", "auth_token = ['other']"))
}

#[test]
fn one_of_several_bots_must_be_named() {
    let setup = two_bots();
    let said = refusal(&setup, &["--maibot", "MaiBot"]);
    assert!(said.contains(UPGRADED_ID) && said.contains(&format!("{FRESH_ID} (second qq_account 10002)")), "{said}");
    assert_eq!(run(&setup, &["--maibot", "MaiBot", "--connect", UPGRADED_ID]).unwrap().text("token"), "first");
    assert_eq!(run(&setup, &["--maibot", &format!("MaiBot/bots/{FRESH_ID}")]).unwrap().text("token"), "other");
    let published = format!("ws://127.0.0.1:18001/maim/{FRESH_ID}/ws");
    let written = run(&setup, &["--maibot", "MaiBot", "--connect", &published]).unwrap();
    assert_eq!([written.text("connect"), written.text("token")], [&published, "other"]);
    assert!(refusal(&setup, &["--maibot", "MaiBot", "--connect", &"c3".repeat(16)]).contains("has no bot"));
}

#[test]
fn files_that_cannot_be_used_are_explained() {
    let config = bot_config("", "auth_token = ['hunter2']");
    // Page 2 becomes an interior page that is its own child.
    let mut looping = REGISTRY_OF_ONE.to_vec();
    looping[4096..4108].copy_from_slice(&[5, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2]);
    for registry in [&[][..], &REGISTRY_OF_ONE[..5000], &[0xff; 8192], &looping] {
        let setup = Setup::new().with_root_bot(&config).with("host/registry.sqlite3", registry);
        assert!(refusal(&setup, &["--maibot", "MaiBot"]).contains("/bots page"));
        assert_eq!(run(&setup, &["--maibot", "MaiBot", "--connect", UPGRADED_ID]).unwrap().text("token"), "hunter2");
    }
    let said = refusal(&Setup::new().with_root_bot("[maim_message]\nauth_token = ['hunter2"), &["--maibot", "MaiBot"]);
    assert!(said.contains("bot_config.toml: line 2") && !said.contains("hunter2"), "{said}");
    assert!(refusal(&Setup::new().with_root_bot(""), &["--maibot", "MaiBot"]).contains("neither [bot] nor"));
    assert!(refusal(&Setup::new(), &["--maibot", "."]).contains("has no config/bot_config.toml"));
}

/// The numbered steps of a README or of what `init` printed, each with its indented lines.
fn steps(text: &str) -> Vec<String> {
    let mut steps: Vec<String> = Vec::new();
    let lines = text.lines().skip_while(|line| !line.starts_with("1. ")).filter(|line| !line.is_empty());
    for line in lines.take_while(|line| line.starts_with(|first: char| first == ' ' || first.is_ascii_digit())) {
        match steps.last_mut() {
            Some(step) if line.starts_with(' ') => step.push_str(line),
            _ => steps.push(line.to_owned()),
        }
    }
    steps
}

#[test]
fn every_step_of_the_readme_is_printed() {
    for (locale, readme) in
        [("en_US.UTF-8", include_str!("../../../README.md")), ("zh_CN.UTF-8", include_str!("../../../README.zh-CN.md"))]
    {
        let output = init(Setup::new().path(), "--preset maibot").env("BOTFERRY_LANG", locale).output().unwrap();
        let printed = steps(&String::from_utf8(output.stdout).unwrap());
        let documented = steps(readme);
        assert!(!printed.is_empty() && printed.len() == documented.len(), "{printed:#?}\n{documented:#?}");
        for (printed, documented) in printed.iter().zip(&documented) {
            let literals: Vec<_> = documented.split('`').skip(1).step_by(2).collect();
            assert!(!literals.is_empty(), "{documented}");
            for literal in literals {
                assert!(printed.contains(literal), "the README has `{literal}`, and init prints: {printed}");
            }
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_questions_take_a_directory_or_an_address_and_a_token() {
    for (answers, path, token) in [
        (format!("Maibot-typo\n'MaiBot'\n{FRESH_ID}"), "ws", "other"),
        (format!("127.0.0.1:8001\nhttp://127.0.0.1:8001/maim/{FRESH_ID}/api\n\"pasted\""), "api", "pasted"),
    ] {
        let setup = two_bots();
        let output =
            crate::support::commands::init_on_terminal(setup.path(), "en_US.UTF-8", &format!("1\nn\n{answers}\n\n"));
        assert!(output.status.success(), "{output:?}");
        let link = written_link(&setup);
        assert_eq!(link["connect"].as_str().unwrap(), format!("ws://127.0.0.1:8001/maim/{FRESH_ID}/{path}"));
        assert_eq!(link["token"].as_str(), Some(token));
    }
}
