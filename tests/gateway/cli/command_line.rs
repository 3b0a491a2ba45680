//! `check`, and how files are read.

use crate::support::{commands::on_file, *};

/// The first three lines of each config below. Errors are located by line, so it is literal text.
const NAPCAT: &str = "[upstream.napcat]\ntype = 'onebot-ws'\nlisten = '127.0.0.1:0'\n";

#[test]
fn the_example_config_is_valid_also_with_every_commented_setting_on() {
    let example = include_str!("../../../config.example.toml");
    for config in [example.to_owned(), example.replace("\n#: ", "\n")] {
        let ran = on_file("check --config", config);
        assert_eq!((ran.code, &*ran.stderr), (0, ""));
    }
    assert!(botferry::Config::built_in().unwrap().warnings().is_empty());
}

#[test]
fn check_names_the_line_the_cause_and_the_fix() {
    const MAIM: &str = "[downstream.m]\ntype = 'maim'\n";
    let maim = |more: &str| format!("{MAIM}connect = 'ws://127.0.0.1:1/ws'\n{more}");
    let cases = [
        ("tokne = 'hunter2'".into(), "file:4: unknown key `tokne`\n  fix: Did you mean `token`?"),
        ("token = ['hunter2']".into(), "file:4: this value has the wrong type"),
        ("insecure = 'hunter2'".into(), "file:4: this value has the wrong type\n  fix: Write true or false"),
        ("token = “hunter2”".into(), "file:4: '“' is a full-width"),
        ("token ＝ 'hunter2'".into(), "file:4: '＝' is a full-width"),
        ("token = ‘hunter2’".into(), "file:4: '‘' is a full-width"),
        ("【downstream.m】".into(), "file:4: '【' is a full-width"),
        (maim("accounts = [1，2]"), "file:7: '，' is a full-width"),
        (r#"tls.ca = "C:\bot\ca.pem""#.into(), "fix: Put a Windows path in single quotes"),
        ("[upstream.napcat]".into(), "fix: Remove one of the two"),
        ("[upstream.b]\ntype = 'onebot-ws'".into(), "file:5: this link has neither `listen` nor `connect`"),
        ("[upstream.b]\nlisten = '127.0.0.1:1'".into(), "file:4: upstream `b` has no `type`"),
        ("[upstream.b]\ntype = 'maim'\nlisten = 'ws://127.0.0.1:1'".into(), "file:6: `listen` is not a URL"),
        (format!("{MAIM}connect = '127.0.0.1:8000'"), "file:6: this is not a URL"),
        (format!("{MAIM}connect = 'ws://[::]:8000/ws'"), "file:6: a wildcard address is for listening"),
        ("[downstream.w]\ntype = 'webhook'\nurl = 'ws://h'".into(), "file:6: this link cannot dial a ws:// address"),
        ("[downstream.w]\ntype = 'webhook'\nurl = 'http://127.0.0.1:8095'".into(), "file:6: downstream.w would dial"),
        ("[admin]\nlisten = '0.0.0.0:8095'".into(), "file:3: admin and upstream.napcat both listen on port 8095"),
        (maim("").replace(".m]", ".napcat]"), "file:4: an upstream is called `napcat` too"),
        ("token = hunter2".into(), "file:4: this is not valid TOML"),
        ("token = '${BOTFERRY_UNSET}'".into(), "file:4: the environment variable BOTFERRY_UNSET is not set"),
        ("call_timeout = 30".into(), "file:4: \"30\" is not a duration"),
        ("connect = 'ws://h'".into(), "file:4: this link has both `listen` and `connect`"),
        ("tls.cert = 'a'\ntls.key = 'b'".into(), "file:4: cannot use a"),
        ("[medai]".into(), "file:4: unknown key `medai`\n  fix: Did you mean `media`?"),
        ("[downstream.m]\ntype = 'main'".into(), "file:5: unknown downstream type `main`\n  fix: Did you mean `maim`?"),
        ("[downstream]\ntype = 'maim'".into(), "file:5: each downstream needs a table"),
        (MAIM.into(), "file:4: `connect` is missing"),
        (
            format!("{MAIM}connect = 'http://h/ws?access_token=hunter2'"),
            "file:6: this link cannot dial a http:// address",
        ),
        (format!("{MAIM}connect = 'ws://0.0.0.0:8000/ws'"), "file:6: a wildcard address is for listening"),
        (maim("fitler.groups.allow = [1]"), "file:7: unknown key `fitler`\n  fix: Did you mean `filter`?"),
        (maim("filter.groups.alow = [1]"), "file:7: unknown key `alow`\n  fix: Did you mean `allow`?"),
        (maim("filter.groups.allow = ['1，2']"), "file:7: \"1，2\" is not one id"),
        (maim("dialect = 'socket.io'"), "file:7: unknown value `socket.io`\n  fix: Did you mean `socketio`?"),
        (maim("trigger.regex = ['(']"), "file:7: "),
        (maim("filter.block = ['[']"), "file:7: "),
        (maim("filter.roles = ['admn']"), "file:7: unknown value `admn`\n  fix: Did you mean `admin`?"),
        ("send_rate = 'fast'".into(), "file:4: "),
        ("send_rate = '0/s'".into(), "file:4: "),
        ("[upstream.n]\ntype = 'napcat-native'\nlisten = '127.0.0.1:1'".into(), "file:4: `account` is missing"),
        (maim("from = ['napct']"), "file:7: there is no upstream called `napct`"),
        (maim("platform = { 1 = 'qq', 2 = 'qq' }"), "file:7: a core takes exactly one account"),
        (
            "[upstream.b]\ntype = 'onebot-ws'\nlisten = '0.0.0.0:1'".into(),
            "file:6: 0.0.0.0:1 can be reached from other machines",
        ),
        (
            "[upstream.b]\ntype = 'onebot-ws'\nlisten = 'localhost:8095'".into(),
            "file:6: upstream.napcat and upstream.b both listen on port 8095",
        ),
        (format!("{MAIM}connect = 'ws://localhost:8095'"), "file:6: downstream.m would dial botferry itself"),
    ];
    for (more, expected) in cases {
        let ran = on_file("check --config", format!("{}{more}\n", NAPCAT.replace(":0", ":8095")));
        assert!(
            ran.code == 2 && ran.stderr.contains(expected) && ran.stderr.contains("fix: "),
            "{more}\n{}",
            ran.stderr
        );
        assert!(!ran.stderr.contains("hunter2"), "{}", ran.stderr);
    }
    for key in ["filter.groups.allow", "filter.private.allow", "filter.users.allow", "accounts", "from"] {
        let warned = on_file("check --config", format!("{NAPCAT}{}", maim(&format!("{key} = []"))));
        assert!(warned.code == 0 && warned.stderr.contains(&format!("file:7: `{key}` of `m` admits nobody")), "{key}");
    }
    let warned = on_file("check --config", format!("{NAPCAT}{}", maim("deny = ['set_group_kik']")));
    assert!(warned.code == 0 && warned.stderr.contains("set_group_kik"), "{}", warned.stderr);
}

#[test]
fn a_named_config_that_is_missing_is_an_error() {
    assert_eq!(botferry().args(["--config", "no-such-file.toml"]).output().unwrap().status.code(), Some(2));
}

#[test]
fn files_read_the_same_however_windows_saved_them() {
    let events = format!("{0}\n{0}\n", group_message(1, "早上好"));
    let config = format!("{NAPCAT}[downstream.\"麦麦\"]\ntype = 'maim'\nconnect = 'ws://h/ws'\naccounts = []\n");
    for (arguments, content, expected) in
        [("convert --from onebot11 --to maim", events, "早上好"), ("check --config", config, "麦麦")]
    {
        let plain = on_file(arguments, &content);
        assert!(format!("{}{}", plain.stdout, plain.stderr).contains(expected));
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
        let marked = format!("\u{feff}{content}");
        for variant in [
            marked.clone().into_bytes(),
            format!("{}\r\n\r\n", content.replace('\n', "\r\n")).into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&content, u16::to_le_bytes),
            encoding_rs::GBK.encode(&content).0.into_owned(),
        ] {
            let ran = on_file(arguments, variant);
            assert_eq!((ran.code, ran.stdout, ran.stderr), (0, plain.stdout.clone(), plain.stderr.clone()));
        }
    }
}

#[test]
fn bench_measures_the_users_events_and_names_a_bad_line() {
    let directory = tempfile::tempdir().unwrap();
    let (file, event) = (directory.path().join("events.jsonl"), group_message(1, "hi").to_string());
    let bench = |content: &str| {
        std::fs::write(&file, content).unwrap();
        botferry().args(["bench", "--json"]).arg(&file).output().unwrap()
    };
    let output = bench(&format!("{event}\n\nnot json\n{event}\n"));
    assert!(String::from_utf8_lossy(&output.stderr).contains("line 3 is left out"));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let case = |name| report["results"].as_array().unwrap().iter().find(|result| result["case"] == name).unwrap();
    let (header, baseline) = (case("onebot11: decode header"), case("serde_json::Value: parse"));
    assert_eq!((&header["events"], &header["baseline"]), (&json!(2), &baseline["case"]));
    assert_eq!(header["allocations_per_event"], 0.0);
    assert!(baseline["allocations_per_event"].as_f64().unwrap() > 10.0);
    for name in ["milky: decode body", "milky to onebot11", "satori: decode body", "satori to onebot11"] {
        assert_eq!(case(name)["events"], 2, "{name}");
    }
    assert_eq!(bench("{}\n").status.code(), Some(1));
}
