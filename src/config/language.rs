//! The `language` key, and how it ranks among the ways to choose a language.

use crate::text_input;
use botferry_locale::Language;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};
use std::{fs, path::Path, sync::OnceLock};

/// The choice of `--lang` or `BOTFERRY_LANG`, which outranks the key for as long as the process runs.
static OVERRIDE: OnceLock<Language> = OnceLock::new();

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LanguageSetting {
    #[default]
    Auto,
    En,
    Zh,
}

impl LanguageSetting {
    /// Makes `language` the user's, whatever a config says now or later.
    pub(crate) fn override_with(language: Language) {
        OVERRIDE.get_or_init(|| language).set_for_user();
    }

    /// Makes this the user's language, unless the flag or the variable has decided.
    pub(crate) fn apply(self) {
        if OVERRIDE.get().is_some() {
            return;
        }
        let language = match self {
            Self::Auto => system_language(),
            Self::En => Language::English,
            Self::Zh => Language::Chinese,
        };
        language.set_for_user();
    }

    /// The key's value in `file`, however broken the rest is: the error about that must be in the right language.
    pub(crate) fn of_file(file: &Path) -> Self {
        // A pipe can be read only once, and that is for whoever loads the config.
        if !file.is_file() {
            return Self::Auto;
        }
        fs::read(file).ok().and_then(|bytes| Self::find(&bytes)).unwrap_or_default()
    }

    /// Reads each line before the first table on its own.
    fn find(file: &[u8]) -> Option<Self> {
        let readable_lines = text_input::lines(file).ok()?.flatten();
        readable_lines.take_while(|line| !line.trim_start().starts_with('[')).find_map(|line| {
            let table: toml::Table = line.parse().ok()?;
            Self::from_name(table.get("language")?.as_str()?)
        })
    }

    /// Also reads a locale's name, such as `zh-CN` or `zh_TW`.
    fn from_name(name: &str) -> Option<Self> {
        match Language::from_tag(name) {
            Some(Language::English) => Some(Self::En),
            Some(Language::Chinese) => Some(Self::Zh),
            None => (name == "auto").then_some(Self::Auto),
        }
    }
}

impl<'de> Deserialize<'de> for LanguageSetting {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        Self::from_name(&name).ok_or_else(|| de::Error::unknown_variant(&name, &["auto", "en", "zh"]))
    }
}

/// The display language on Windows and macOS, and elsewhere that of `LANGUAGE`, `LC_ALL`, `LC_MESSAGES` or `LANG`.
fn system_language() -> Language {
    sys_locale::get_locale().and_then(|locale| Language::from_tag(&locale)).unwrap_or(Language::English)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_key_is_found_in_a_broken_file_of_any_encoding() {
        let text = "# 上面的配置\r\ndata_dir = “数据\r\nlanguage = 'zh_TW' # 语言\r\n[upstream.qq\r\n";
        let gbk = encoding_rs::GBK.encode(text).0.into_owned();
        let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for file in [text.into(), format!("\u{feff}{text}").into_bytes(), gbk, utf16] {
            assert_eq!(LanguageSetting::find(&file), Some(LanguageSetting::Zh));
        }
    }

    #[test]
    fn a_comment_or_a_key_of_a_table_is_not_the_key() {
        assert_eq!(LanguageSetting::find(b"# language = 'zh'\n[log]\nlanguage = 'zh'\n"), None);
    }
}
