//! The config that a save would give, without saving it.

use crate::{
    Config,
    admin::{ApiError, config, off_thread, saving},
    config::{
        decode_text,
        edit::{self, Change},
        secrets::Secrets,
    },
    gateway::GatewayState,
};
use botferry_adapters::http::{Response, StatusCode};
use botferry_locale::{Language, problem};
use serde::Deserialize;
use serde_json::{Value, json};
use std::sync::Arc;

/// A change to the config file, as a save takes it. The default is the file as it is.
#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::admin) struct Proposal {
    text: Option<String>,
    #[serde(default)]
    changes: Vec<Value>,
    /// Taken so that the body of a save will do. Nothing is written, so it is not checked.
    #[serde(rename = "version")]
    _version: Option<String>,
}

/// What comes of a proposal.
pub(in crate::admin) enum Proposed {
    Valid(Box<Config>),
    /// The answer with which a save would be refused.
    Refused(Response),
}

impl Proposal {
    /// Applies it to the file's text, and validates the result.
    pub(in crate::admin) async fn load(
        self,
        gateway: &Arc<GatewayState>,
        language: Language,
    ) -> Result<Proposed, ApiError> {
        let running = gateway.config();
        let proposal = self.clone();
        if let Some(config) = off_thread(move || proposal.parse(&running)).await? {
            return Ok(Proposed::Valid(Box::new(config)));
        }
        // A dry run says what is wrong in the words of a save, and with no secret in them.
        let file = config::show(gateway, language).await?;
        let save = json!({ "version": file["version"], "text": self.text, "changes": self.changes, "dry_run": true });
        let answer = config::save(gateway, serde_json::from_value(save).map_err(ApiError::bad)?, language).await?;
        if answer.status() == StatusCode::OK {
            // The file was mended in between.
            return Err(ApiError::with_hint_inside(StatusCode::CONFLICT, problem!("save-conflict")));
        }
        Ok(Proposed::Refused(answer))
    }

    /// `None` if anything is wrong with it. It reads files and compiles patterns, so it blocks.
    fn parse(self, running: &Config) -> Option<Config> {
        let path = running.editable_file()?;
        let current = match saving::read(&path).ok()? {
            Some(bytes) => decode_text(&bytes, &path).ok()?,
            None => running.text.0.clone(),
        };
        let secrets = Secrets::find(&current);
        let shown = self.text.map_or_else(|| secrets.masked(), |text| text.replace("\r\n", "\n"));
        let changes: Vec<Change> = serde_json::from_value(self.changes.into()).ok()?;
        let edited = edit::apply(&shown, &changes).ok()?;
        Config::parse(&secrets.restore(&edited).ok()?, &path).ok()
    }
}
