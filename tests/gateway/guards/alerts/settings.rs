//! What `check` says of an alert's keys, and that the console is shown none of its secrets.

use crate::support::*;

#[test]
fn keys_that_do_not_fit_are_explained_without_the_url() {
    let url = "url = 'http://127.0.0.1:1/pathkey'";
    let mistakes = [
        (format!("[alert]\n{url}"), "each alert needs a table"),
        (format!("[alert.'a b']\n{url}"), "not a usable alert name"),
        ("[alert.a]".to_owned(), "nowhere to go"),
        (format!("[alert.a]\n{url}\nprivate = 1"), "only one of"),
        ("[alert.a]\ngroup = 1\nformat = 'bark'".to_owned(), "`format` is for an alert with a `url`"),
        ("[alert.a]\nurl = 'pathkey'".to_owned(), "not a URL"),
        ("[alert.a]\nurl = 'ws://127.0.0.1:1/pathkey'".to_owned(), "posted over HTTP"),
        ("[alert.a]\nurl = 'http://127.0.0.1:1'\nformat = 'bark'".to_owned(), "needs its key"),
        (format!("[alert.a]\n{url}\nformat = 'telegram'"), "needs a `chat_id`"),
        (format!("[alert.a]\n{url}\nformat = 'wecom'\nsecret = 's'"), "dingtalk and feishu"),
        (format!("[alert.a]\n{url}\nproxy = 'ftp://u:pathkey@127.0.0.1:1'"), "kind of proxy"),
        (format!("[alert.a]\n{url}\non = ['acount']"), "`account`"),
    ];
    for (table, said) in mistakes {
        let ran = commands::on_file("check --config", format!("{NAPCAT}{table}"));
        assert!(ran.code == 2 && ran.stderr.contains(said) && !ran.stderr.contains("pathkey"), "{}", ran.stderr);
    }
}

#[tokio::test]
async fn the_console_sees_no_url_of_an_alert_even_in_a_comment() {
    let tables = "[alert.a]\nenabled = false\nurl = 'http://127.0.0.1:1/hidden1'\nproxy = 'http://u:hidden2@127.0.0.1:1'\n\
                  # url = 'http://127.0.0.1:1/hidden3'\n[log]\n# See http://127.0.0.1:1/shown\n\
                  # [alert.b]\n# url = \"http://127.0.0.1:1/hidden4\"\n";
    let site = Site::new();
    let gateway = site.run(Config::from(NAPCAT).and(tables)).await;
    let token = std::fs::read_to_string(site.data("admin.token")).unwrap();
    let authorization = format!("authorization: Bearer {}\r\n", token.trim());
    let shown = gateway.get("/api/config", &authorization).await.json().to_string();
    assert!(shown.contains("/shown") && !shown.contains("hidden"), "{shown}");
}
