//! The admin API, as the console's page uses it.

use super::{Client, Config, Gateway, Site, Value, botferry, json, until};
use std::{fs, path::PathBuf};

/// A running gateway, and the directory that holds its config.
pub(crate) struct Console {
    pub(crate) gateway: Gateway,
    pub(crate) site: Site,
}

impl Console {
    /// Starts a gateway whose environment has the secrets `BOT_TOKEN` and `UNUSED`.
    pub(crate) async fn start(config: impl Into<Config>) -> Self {
        let site = Site::new();
        let mut command = botferry();
        command.env("BOT_TOKEN", "hush-variable").env("UNUSED", "hush\"unused");
        let gateway = Gateway::run_by(command, site.0.clone(), config);
        gateway.get("/healthz", "").await;
        Self { gateway, site }
    }

    /// Where the config file is.
    pub(crate) fn path(&self) -> PathBuf {
        self.site.0.path().join("config.toml")
    }

    /// The config as it is on disk.
    pub(crate) fn file(&self) -> String {
        fs::read_to_string(self.path()).unwrap()
    }

    /// Makes a request with the admin token, and gives the status and body. `request` is a method and a target.
    pub(crate) async fn ask(&self, request: &str, body: &str) -> (u16, Value) {
        let token = fs::read_to_string(self.site.data("admin.token")).unwrap();
        let mut client = Client::connect(&self.gateway.address("admin").await).await;
        client.send(request, &format!("authorization: Bearer {}\r\n", token.trim()), body).await;
        let reply = client.reply().await;
        // Every secret in these tests has this word in it.
        assert!(!reply.body.contains("hush"), "{request} shows a secret: {}", reply.body);
        (reply.status, serde_json::from_str(&reply.body).unwrap())
    }

    /// Gets a route under `/api/`, which must succeed.
    pub(crate) async fn get(&self, route: &str) -> Value {
        let (status, body) = self.ask(&format!("GET /api/{route}"), "").await;
        assert_eq!(status, 200, "{body}");
        body
    }

    /// Asks until the answer is as wanted.
    pub(crate) async fn once(&self, route: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let mut answer = Value::Null;
        until(route, async || {
            answer = self.ask(&format!("GET /api/{route}"), "").await.1;
            is_wanted(&answer)
        })
        .await;
        answer
    }

    /// The config as the console shows it.
    pub(crate) async fn text(&self) -> String {
        self.get("config").await["text"].as_str().unwrap().to_owned()
    }

    /// Saves over the file's present version.
    pub(crate) async fn save(&self, save: Value) -> (u16, Value) {
        let version = json!({"version": self.get("config").await["version"]});
        self.ask("PUT /api/config", &super::with(version, save).to_string()).await
    }

    /// [`Self::save`], which must succeed.
    pub(crate) async fn saves(&self, save: Value) -> Value {
        let (status, body) = self.save(save).await;
        assert_eq!(status, 200, "{body}");
        body
    }
}
