//! The `[journal]` table.

use botferry_adapters::settings::{Invalid, Period, Size};
use botferry_locale::problem;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Keeps events on disk until every consumer has had them.
#[derive(Debug, Clone, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct JournalSettings {
    /// Set to false to keep events in bounded memory only.
    pub(crate) enabled: bool,
    /// Beyond this the oldest events are deleted, delivered or not.
    pub(crate) max_size: Size,
    /// How long events are kept, for absent consumers and for replay.
    pub(crate) retention: Period,
    /// How long dead letters are kept.
    pub(crate) dead_letter_retention: Period,
    /// With "periodic" a power cut may lose the last second. With "always" it loses nothing that was acknowledged.
    pub(crate) sync: SyncMode,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SyncMode {
    Periodic,
    Always,
}

impl Default for JournalSettings {
    fn default() -> Self {
        let day = 24 * 3600;
        Self {
            enabled: true,
            max_size: Size::mebibytes(1024),
            retention: Period::seconds(day),
            dead_letter_retention: Period::seconds(7 * day),
            sync: SyncMode::Periodic,
        }
    }
}

impl JournalSettings {
    /// The size of one journal file. Space is given back a file at a time, so it is a small part of `max_size`.
    pub(crate) fn segment_size(&self) -> u64 {
        (self.max_size.0 / 16).min(16 << 20)
    }

    pub(super) fn validate(&self) -> Result<(), Invalid> {
        if self.max_size.0 < 256 << 10 {
            return Err(Invalid::at("max_size", problem!("config-journal-size")));
        }
        for (key, period) in [("retention", self.retention), ("dead_letter_retention", self.dead_letter_retention)] {
            if period.0.as_secs() == 0 {
                return Err(Invalid::at(key, problem!("config-journal-period", key)));
            }
        }
        Ok(())
    }
}
