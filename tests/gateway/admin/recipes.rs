//! `/api/recipes`.

use crate::support::*;

const NO_BOT: &str = "[admin]\nlisten = '127.0.0.1:0'\n\n\
    [upstream.napcat]\ntype = 'onebot-ws'\nlisten = '127.0.0.1:0'\ntoken = 'hush-napcat'\n";

async fn recipe(console: &Console, route: &str, choice: Value) -> Value {
    let (status, recipe) = console.ask(&format!("POST /api/recipes/{route}"), &choice.to_string()).await;
    assert_eq!(status, 200, "{recipe}");
    recipe
}

/// Saves a bot's recipe with the link turned off, so that nothing is dialled.
async fn save_disabled(console: &Console, recipe: &Value) -> Value {
    let mut changes = recipe["changes"].as_array().unwrap().clone();
    changes.push(json!({"path": ["downstream", recipe["link"], "enabled"], "value": false}));
    console.saves(json!({"changes": changes})).await
}

#[tokio::test]
async fn every_recipe_makes_a_config_without_a_warning_and_shows_its_token() {
    let console = Console::start(NO_BOT).await;
    let listed = console.get("recipes").await;
    assert_eq!(listed["built_in"], false);
    assert_eq!(listed["presets"].as_array().unwrap().len(), 15);
    for preset in listed["presets"].as_array().unwrap() {
        for choice in [json!({}), json!({"groups": [123456], "elsewhere": true, "token": "my-own"})] {
            let recipe = recipe(&console, preset["name"].as_str().unwrap(), choice).await;
            // A dry run, as the default ports are not ours to bind or dial.
            let checked = console.saves(json!({"changes": recipe["changes"], "dry_run": true})).await;
            assert_eq!(checked["warnings"], json!([]), "{preset}");
            assert!(recipe["changes"].to_string().contains(preset["address"].as_str().unwrap()), "{recipe}");
            if preset["checks_token"] == true {
                let token = recipe["token"].as_str().unwrap();
                assert!(recipe["steps"].to_string().contains(token), "{recipe}");
                assert!(recipe["changes"].to_string().contains(token), "{recipe}");
            }
        }
    }
}

#[tokio::test]
async fn a_second_bot_of_a_kind_gets_a_name_and_a_port_of_its_own() {
    // With no account, a reverse WebSocket is not dialled.
    let console = Console::start(NO_BOT).await;
    let first = recipe(&console, "astrbot", json!({})).await;
    console.saves(json!({"changes": first["changes"]})).await;
    let second = recipe(&console, "astrbot", json!({"link": "astrbot"})).await;
    assert_ne!(second["token"], first["token"]);
    assert_eq!(
        second["changes"],
        json!([{
            "path": ["downstream", "astrbot-2"],
            "value": {"type": "onebot-ws", "connect": "ws://127.0.0.1:6209/ws", "token": second["token"]},
        }])
    );
    assert_eq!(second["fields"], json!({"host": "127.0.0.1", "port": "6209"}));
    let card = &console.get("recipes?lang=zh").await["presets"][4];
    assert_eq!((&card["link"], &card["address"]), (&json!("astrbot-2"), &json!("ws://127.0.0.1:6209/ws")));
    assert!(card["description"].as_str().unwrap().contains("机器人"));
    assert!(!console.get("config").await.to_string().contains(first["token"].as_str().unwrap()));
}

#[tokio::test]
async fn an_edit_changes_the_link_and_keeps_its_other_settings() {
    let console = Console::start(NO_BOT).await;
    let first = recipe(&console, "astrbot", json!({"link": "小星", "groups": [1234]})).await;
    save_disabled(&console, &first).await;
    let choice = json!({
        "link": "小星", "edit": true, "address": " ws://127.0.0.1:6200/ws", "elsewhere": true, "token": first["token"],
    });
    let edited = recipe(&console, "astrbot", choice).await;
    assert_eq!(edited["token"], first["token"]);
    assert_eq!(edited["fields"], json!({"host": "0.0.0.0", "port": "6200"}));
    let links = &console.saves(json!({"changes": edited["changes"]})).await["values"]["downstream"];
    assert_eq!(links.as_object().unwrap().len(), 1);
    assert_eq!(links["小星"]["connect"], "ws://127.0.0.1:6200/ws");
    assert_eq!(links["小星"]["enabled"], false);
    assert!(!console.file().contains("1234]"));
}

#[tokio::test]
async fn a_token_that_needs_escaping_is_saved_literally_and_left_out_of_the_steps() {
    let console = Console::start(NO_BOT).await;
    let recipe = recipe(&console, "astrbot", json!({"token": "a\"${UNSET}"})).await;
    assert_eq!(recipe["changes"][0]["value"]["token"], "a\"$${UNSET}");
    assert!(recipe["steps"].to_string().contains("<the token that you gave>"));
    save_disabled(&console, &recipe).await;
}

#[tokio::test]
async fn a_pasted_maibot_address_is_mended_or_refused() {
    let console = Console::start(NO_BOT).await;
    let (status, refusal) = console.ask("POST /api/recipes/maibot", r#"{"address": "127.0.0.1:8001/bots"}"#).await;
    assert_eq!((status, &refusal["code"]), (400, &json!("maibot-address-webui")));
    let recipe = recipe(&console, "maibot", json!({"address": "“http://0.0.0.0：8000”"})).await;
    assert_eq!(recipe["changes"][0]["value"]["connect"], "ws://127.0.0.1:8000/ws");
    assert_eq!(console.ask("POST /api/recipes/nobody", "{}").await.0, 404);
}

#[tokio::test]
async fn napcat_gets_a_new_token_and_the_address_by_which_it_reaches_us() {
    let console = Console::start(NO_BOT).await;
    let choice = json!({"link": "napcat", "listen": "0.0.0.0:8095", "host": "gateway.example"});
    let recipe = recipe(&console, "napcat?lang=zh", choice).await;
    assert_eq!(recipe["fields"], json!({"url": "ws://gateway.example:8095"}));
    assert_eq!(recipe["changes"][1], json!({"path": ["upstream", "napcat", "token"], "value": recipe["token"]}));
    assert!(recipe["steps"][0]["heading"].as_str().unwrap().contains("网络配置"));
    console.saves(json!({"changes": recipe["changes"], "dry_run": true})).await;
}
