//! The config that a change to the file would give. A save, its dry run and the rule tester all start from it.

use super::{file::ConfigFile, finding::Finding};
use crate::{
    Config,
    admin::{ApiError, off_thread},
    config::{
        edit::{self, Change},
        secrets::Secrets,
    },
    gateway::GatewayState,
};
use botferry_adapters::http::Response;
use botferry_locale::{Language, problem};
use serde::Deserialize;
use std::sync::Arc;

/// A change to the config file: the whole text, or changes to single keys. The default is the file as it is.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::admin) struct Proposal {
    pub(super) text: Option<String>,
    #[serde(default)]
    pub(super) changes: Vec<Change>,
    /// Taken so that the body of a save will do. Nothing is written, so it is not checked.
    #[serde(rename = "version")]
    pub(super) _version: Option<String>,
}

/// What comes of a proposal.
pub(in crate::admin) enum Proposed {
    Valid {
        config: Box<Config>,
        /// The config's text with marks for its secrets.
        masked: String,
    },
    /// The answer with which a save is refused.
    Refused(Response),
}

impl Proposal {
    /// [`Self::apply_to`] the file as it is now, off the link thread.
    pub(in crate::admin) async fn load(
        self,
        gateway: &Arc<GatewayState>,
        language: Language,
    ) -> Result<Proposed, ApiError> {
        let gateway = gateway.clone();
        off_thread(move || self.apply_to(&ConfigFile::read(&gateway)?, &gateway, language)).await?
    }

    /// Applies it to the file's text, and validates the result. It reads files and compiles patterns, so it blocks.
    pub(super) fn apply_to(
        self,
        file: &ConfigFile,
        gateway: &GatewayState,
        language: Language,
    ) -> Result<Proposed, ApiError> {
        let secrets = Secrets::find(&file.text);
        let mut masked = self.text.map_or_else(|| secrets.masked(), |text| text.replace("\r\n", "\n"));
        if !self.changes.is_empty() {
            masked = edit::apply(&masked, &self.changes).map_err(ApiError::invalid)?;
        }
        let finding = match secrets.restore(&masked) {
            Err(line) => Finding::at_line(gateway, line, &problem!("save-misplaced-mark")),
            Ok(text) => match Config::parse(&text, &file.path) {
                Err(error) => Finding::new(gateway, &text, &masked, &error),
                Ok(config) => {
                    let config = Box::new(Config { file: Some(file.path.clone()), ..config });
                    return Ok(Proposed::Valid { config, masked });
                }
            },
        };
        Ok(Proposed::Refused(finding.refusal(language)))
    }
}
