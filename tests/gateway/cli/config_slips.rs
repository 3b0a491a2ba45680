//! Slips in a config: each is named, with its line and in both languages, and deliberate set-ups pass in silence.

use botferry::{Config, ConfigError};
use botferry_locale::Language;

/// Six lines, so that what a test adds starts on line 7, in the table of `bot`.
const START: &str = "[upstream.qq]\ntype = 'onebot-ws'\nlisten = '127.0.0.1:0'\n\
                     [downstream.bot]\ntype = 'onebot-ws'\nconnect = 'ws://127.0.0.1:1/ws'\n";

fn parse(text: &str) -> Result<Config, ConfigError> {
    Config::parse(text, "config.toml".as_ref())
}

/// A second downstream, whose URL is on line 9.
fn dialling(kind: &str, url: &str) -> String {
    format!("[downstream.other]\ntype = '{kind}'\nconnect = '{url}'\n")
}

fn assert_says(found: &ConfigError, line: usize, words: &str) {
    let english = found.to_string();
    assert!(found.line() == Some(line) && english.contains(words), "wanted line {line} and {words:?}: {english}");
    let chinese = Language::Chinese.scope(|| found.to_string());
    assert!(!chinese.contains(found.cause()) && !chinese.contains(found.fix()), "{chinese}");
    assert!(!english.contains("hunter2") && !chinese.contains("hunter2"), "{english}");
}

fn assert_warns(more: &str, line: usize, words: &str) {
    let config = parse(&format!("{START}{more}\n")).unwrap();
    let [warning] = config.warnings() else { panic!("{more}: {:?}", config.warnings()) };
    assert_says(warning, line, words);
}

fn assert_refuses(more: &str, line: usize, words: &str) {
    assert_says(&parse(&format!("{START}{more}\n")).expect_err(more), line, words);
}

#[test]
fn a_rule_that_silences_the_bot_is_warned_of() {
    for row in ["''", "' '", "'.*'", "'广告|'", "'.+'", "'a*'"] {
        assert_warns(&format!("filter.block = [\n'spam',\n{row}]"), 9, "blocks ordinary messages");
    }
    for (more, words) in [
        ("filter.roles = []", "is empty"),
        ("filter.kinds = []", "is empty"),
        ("filter.groups = { allow = [1], deny = [1, 2] }", "admits nobody"),
        ("filter = { private.allow = [1], users.allow = [2] }", "keeps out everybody"),
        ("filter.kinds = ['notice']\ntrigger.mention = true", "nothing can trigger it"),
        ("trigger.prefix = ['/', '']", "empty row"),
        ("trigger.prefix = [' /']", "never matches"),
        ("trigger.prefix = ['/r']\nfilter.block = ['^/']", "drops every message"),
        ("trigger.regex = ['/^abc$/']", "never match"),
        ("trigger.regex = ['$100']", "never match"),
        ("trigger.prefix = ['[CQ:at,qq=1]']", "CQ code"),
        ("allow = []", "`allow` of `bot` leaves it no way"),
        ("deny = ['send']", "`deny` of `bot` leaves it no way"),
        ("max_age = '5ms'", "so small"),
        ("max_frame_size = '16B'", "so small"),
        ("from = ['off']\n[upstream.off]\ntype = 'maim'\nlisten = '127.0.0.1:0'\nenabled = false", "only disabled"),
    ] {
        assert_warns(more, 7, words);
    }
    let above = dialling("onebot-ws", "ws://127.0.0.1:2") + "priority = 1\nintercept = true\n";
    assert_warns(&above, 4, "`other` intercepts every message");
    assert_warns(&format!("trigger.prefix = ['/r']\n{above}trigger.prefix = ['/']"), 4, "intercepts every message");
}

#[test]
fn an_odd_id_character_or_address_is_warned_of() {
    for (more, words) in [
        ("filter.groups.allow = ['跑团小队']", "cannot be an id"),
        ("filter.users.deny = ['123;456']", "cannot be an id"),
        ("accounts = [-5]", "cannot be an id"),
        ("filter.groups.allow = ['123；456']", "full-width"),
        ("filter.groups.allow = ['123\u{200b}']", "U+200B"),
        ("token = 'hunter2\u{feff}'", "U+FEFF"),
        ("trigger.aliases = { '签到\u{200e}' = '/sign' }", "U+200E"),
        (r#"trigger.regex = ["\bhi\b"]"#, "regular expression in single quotes"),
        (r"trigger.regex = ['\\d+']", "doubled backslash"),
        ("trigger.regex = ['签到｜打卡']", "full-width"),
    ] {
        assert_warns(more, 7, words);
    }
    assert_says(&parse(&format!("data_dir = \"D:\\bot\\temp\"\n{START}")).unwrap().warnings()[0], 1, "single quotes");
    for (kind, url, words) in [
        ("maim", "ws://127.0.0.1:8080/onebot/v11/ws", "type = \"onebot-ws\""),
        ("maim", "ws://127.0.0.1:6199/ws", "AstrBot"),
        ("maim", "ws://127.0.0.1:3001", "[upstream.other]"),
        ("onebot-ws", "ws://127.0.0.1:8001/maim/abc/ws", "type = \"maim\""),
        ("onebot-ws", "ws://127.0.0.1:3000/event", "type = \"milky\""),
        ("onebot-ws", "ws://127.0.0.1:5140/satori/v1/events", "type = \"satori\""),
        ("onebot-ws", "ws://127.0.0.1:6185/ws", "web page"),
        ("onebot-ws", "ws://127.0.0.1:2/ws？a=1", "full-width"),
    ] {
        assert_warns(&dialling(kind, url), 9, words);
    }
}

#[test]
fn milky_has_only_numbers_for_ids() {
    let upstream = "[upstream.lagrange]\ntype = 'milky'\nconnect = 'http://127.0.0.1:3000'";
    assert_warns(&format!("filter.groups.allow = ['news']\n{upstream}"), 7, "\"news\"");
}

#[test]
fn deliberate_set_ups_get_no_warning() {
    let above = dialling("onebot-ws", "ws://127.0.0.1:2") + "priority = 1\nintercept = true\n";
    for more in [
        "filter.block = ['^[^#]', '你好，世界！', '^$', '(?m)a$\\n^b', '[$^]x', '^(a|b)$']",
        "filter.block = ['.*']\ntrigger.force = { '#' = '/' }",
        "filter.block = [\"\\u200b\"]\ntrigger.prefix = ['！', '。', '👨\u{200d}👩']",
        "filter.kinds = ['notice']\nmax_age = '0s'\nallow = ['send_group_msg']",
        "filter.groups.allow = ['群（一）']\n[upstream.free]\ntype = 'maim'\nlisten = '127.0.0.1:0'",
        "[downstream.api]\ntype = 'onebot-http'\nlisten = '127.0.0.1:0'\nfilter.kinds = []\nallow = ['read']",
        "[downstream.log]\ntype = 'webhook'\nurl = 'http://127.0.0.1:3000/'\nallow = []",
        "allow = ['read', 'send_group_message', 'message.create']\ndeny = ['kick_group_member', 'guild.member.kick']",
        "[upstream.lagrange]\ntype = 'milky'\nconnect = 'http://127.0.0.1:3000'",
        "filter.groups.allow = ['#news']\n[upstream.s]\ntype = 'satori'\nconnect = 'http://127.0.0.1:5140/satori'",
        "[alert.phone]\nurl = 'https://127.0.0.1:2/key/掉线了，快看'",
        &format!("{above}trigger.prefix = ['/']"),
        &format!("{above}filter.groups.allow = [1]"),
        &(dialling("maim", "ws://127.0.0.1:3001") + "enabled = false\nfilter.block = ['']"),
    ] {
        assert_eq!(parse(&format!("{START}{more}\n")).unwrap().warnings(), [], "{more}");
    }
}

#[test]
fn an_error_names_the_slip() {
    for (more, words) in [
        ("max_age = '５m'", "full-width '５' as '5'"),
        ("listen = '127.0.0.1：80'", "full-width '：' as ':'"),
        ("token = \"hunter2”", "full-width"),
        ("[downstream。x]", "full-width"),
        ("max_age = '5m\u{200b}'", "U+200B"),
        ("\u{200b}priority = 1", "U+200B"),
        (r#"trigger.regex = ["^\d+$"]"#, "regular expression in single quotes"),
        (r#"inline_files = ["D:\pics"]"#, "Windows path"),
        (r#"inline_files = ["D:\temp"]"#, "Windows path"),
        ("filter.block = ['(a']", "unclosed group"),
        ("filter.groups = [123456]", "filter.groups.allow = "),
        ("filter.users = []", "filter.users.allow = "),
        ("filter.private = 5", "filter.private.allow = "),
        ("allow = [123456]", "filter.groups.allow"),
        ("access_token = 'hunter2'", "token = "),
        ("port = 8080", "connect = "),
        ("group_list = [1]", "filter.groups.allow"),
        ("enable = true", "enabled = "),
        ("[downstream.麦麦]", "[downstream.\"麦麦\"]"),
        ("trigger.aliases = { 掷骰 = '/r' }", "Chinese name"),
        ("trigger.prefix = [签到]", "text in double quotes, also"),
        ("token: hunter2", "A colon"),
    ] {
        assert_refuses(more, 7, words);
    }
    assert_refuses("filter.block = [\n\"a\",\n\"\\d\"]", 9, "regular expression in single quotes");
    assert_refuses(&dialling("onebot-ws", "ws://127.0.0.1：2"), 9, "full-width");
    assert_refuses(&dialling("onebot-ws", "http://127.0.0.1:2"), 9, "\"webhook\"");
    for (program, words) in [("MaiBot", "\"maim\""), ("nonebot", "\"onebot-ws\""), ("napcat", "[upstream.")] {
        assert_refuses(&dialling(program, "ws://127.0.0.1:2"), 8, words);
    }
}

#[test]
fn another_programs_file_points_at_import() {
    for text in [
        include_str!("../../../fixtures/import/onebot11_10001.json"),
        include_str!("../../../fixtures/import/onebotfilter.yaml"),
        include_str!("../../../fixtures/import/adapter-0.7.0.toml"),
        "DRIVER=~fastapi\nPORT=8080\n",
        "[napcat_server]\ntoken = '${NO_SUCH_VARIABLE}'\n",
    ] {
        assert!(parse(text).unwrap_err().fix().contains("botferry import"), "{text}");
    }
}

#[test]
fn a_bad_platform_is_explained_in_both_languages() {
    let error = parse(&format!("{START}{}platform = 7.5\n", dialling("maim", "ws://127.0.0.1:1/ws"))).unwrap_err();
    assert_says(&error, 10, "or a table such as { 10001");
}
