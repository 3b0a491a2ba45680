//! Every problem has a code, which programs read in English and which names its entry in the troubleshooting pages.

use crate::support::*;
use botferry_locale::{Language, catalogue::templates};
use std::{fs, path::Path, sync::Arc};
use tempfile::TempDir;

const START: &str = "<!-- problems -->\n";
const END: &str = "<!-- /problems -->";

/// `words` as one cell of a Markdown table, in which only code spans are markup.
fn cell(words: &str) -> String {
    let has_whole_spans = words.matches('`').count().is_multiple_of(2);
    let mut is_in_code = false;
    let mut cell = String::new();
    for character in words.chars() {
        match character {
            '`' if has_whole_spans => is_in_code = !is_in_code,
            '|' => cell.push('\\'),
            '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '&' | '~' | '$' if !is_in_code => cell.push('\\'),
            _ => {}
        }
        cell.push(if character == '\n' { ' ' } else { character });
    }
    cell
}

/// A table for each first word of the codes.
fn tables(language: Language) -> String {
    let columns = match language {
        Language::English => "| Code | Message | What to try |",
        Language::Chinese => "| 代码 | 消息 | 解决办法 |",
    };
    let mut problems: Vec<_> = templates(language).collect();
    problems.sort_by_key(|problem| problem.id);
    let mut tables = String::new();
    let mut last_group = None;
    for problem in problems {
        let Some(hint) = &problem.hint else { continue };
        let group = problem.id.split('-').next().unwrap();
        if last_group.replace(group) != Some(group) {
            tables += &format!("\n### {group}\n\n{columns}\n|---|---|---|\n");
        }
        tables += &format!("| `{}` | {} | {} |\n", problem.id, cell(&problem.words), cell(hint));
    }
    tables
}

fn with_tables(page: &str, language: Language) -> String {
    let (before, rest) = page.split_once(START).expect("the page lacks the mark that opens the problems");
    let (_, after) = rest.split_once(END).expect("the page lacks the mark that closes the problems");
    format!("{before}{START}{}\n{END}{after}", tables(language))
}

#[test]
fn the_troubleshooting_pages_list_every_problem() {
    for (page, language) in
        [("docs/run/troubleshooting.md", Language::English), ("docs/zh/run/troubleshooting.md", Language::Chinese)]
    {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(page);
        let written = fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        let wanted = with_tables(&written, language);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            fs::write(path, wanted).unwrap();
        } else {
            assert!(written == wanted, "{page} is out of date: UPDATE_DOCS=1 cargo test --test gateway problem_codes");
        }
    }
}

#[test]
fn a_message_cannot_break_its_table() {
    assert_eq!(cell("a|b <c>\n`[d]|e` *"), r"a\|b \<c\> `[d]\|e` \*");
    assert_eq!(cell("a ` b"), r"a \` b");
}

const TOKEN: &str = "authorization: Bearer admin-secret\r\naccept-language: zh-CN\r\n";

/// A gateway whose user reads Chinese, and its admin port's address.
async fn chinese_gateway(log_format: &'static str) -> (Gateway, String) {
    let mut command = botferry();
    command.env("BOTFERRY_LANG", "zh");
    let directory = Arc::new(TempDir::new().unwrap());
    let address_file = directory.path().join("data/admin.url");
    let config = posts_to_bot("").and(ADMIN.set("token = 'admin-secret'")).and(Table::new("log", log_format));
    let gateway = Gateway::run_by(command, directory, config.data_dir("data"));
    let written = async {
        loop {
            match fs::read_to_string(&address_file) {
                Ok(url) if url.ends_with('\n') => return url.trim().trim_start_matches("http://").to_owned(),
                _ => tokio::time::sleep(std::time::Duration::from_millis(10)).await,
            }
        }
    };
    (gateway, soon("the admin port's address", written).await)
}

async fn ask(address: &str, path: &str, headers: &str) -> String {
    post(address, path, headers, "{}").await.reply().await.body
}

#[tokio::test]
async fn the_json_log_and_the_api_carry_the_code_and_are_english_unless_asked() {
    let (gateway, address) = chinese_gateway("format = 'json'").await;
    ask(&address, "/api/status", "").await;
    let line = gateway.logged("it sent no admin token").await;
    assert_eq!(serde_json::from_str::<Value>(&line).unwrap()["code"], "admin-token-missing");
    assert!(line.is_ascii(), "{line}");

    for (path, error) in [("/api/nothing", "there is no such route"), ("/api/nothing?lang=zh", "没有这个接口")] {
        let answer = serde_json::from_str(&ask(&address, path, TOKEN).await).unwrap();
        assert_has(&answer, json!({"error": error, "code": "api-no-route"}));
    }
}

#[tokio::test]
async fn the_text_log_is_in_the_users_language() {
    let (gateway, address) = chinese_gateway("format = 'text'").await;
    ask(&address, "/api/status", "").await;
    gateway.logged("对方没有提供管理令牌").await;
}

#[tokio::test]
async fn a_trouble_is_chinese_only_for_the_request_that_asks() {
    let gateway = Gateway::run(Config::from(NAPCAT).and(ADMIN.set("token = 'admin-secret'")));
    gateway.address("napcat").await;
    for (path, opening) in [("/api/status?lang=zh", "没有程序连接"), ("/api/status", "nobody dials")] {
        let problem = &gateway.get(path, TOKEN).await.json()["troubles"][0]["problem"];
        assert_eq!(problem["code"], "link-nobody-dials");
        assert!(problem["cause"].as_str().unwrap().starts_with(opening), "{problem}");
    }
}
