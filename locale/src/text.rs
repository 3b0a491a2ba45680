//! Words for a person, in both languages.

use crate::{
    Language,
    bundle::{self, Arguments},
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt::{self, Display};

/// Words in both languages. It displays and serialises in English, except inside [`Language::scope`].
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Text {
    english: Box<str>,
    /// `None` if it is the same as the English.
    chinese: Option<Box<str>>,
}

impl Text {
    /// The message `id`. Use [`text!`](crate::text!), whose ids and arguments a test checks, unless the id is computed.
    pub fn message(id: &str, arguments: Arguments) -> Self {
        Self::from_fn(|| bundle::format(Language::displayed(), id, arguments))
    }

    /// Words that are the same in every language, such as a name or what a peer said.
    pub fn verbatim(words: impl Into<Box<str>>) -> Self {
        Self { english: words.into(), chinese: None }
    }

    /// `value` as it displays in each language. For an error whose `Display` uses the catalogue.
    pub fn of(value: impl Display) -> Self {
        Self::from_fn(|| value.to_string())
    }

    /// What `write` gives in each language's [scope](Language::scope).
    pub fn from_fn(mut write: impl FnMut() -> String) -> Self {
        let english = Language::English.scope(&mut write);
        let chinese = Language::Chinese.scope(&mut write);
        Self { chinese: (chinese != english).then(|| chinese.into()), english: english.into() }
    }

    /// The words in English.
    pub fn english(&self) -> &str {
        &self.english
    }

    /// The words in `language`.
    pub fn in_language(&self, language: Language) -> &str {
        match (language, &self.chinese) {
            (Language::Chinese, Some(chinese)) => chinese,
            _ => &self.english,
        }
    }

    /// The words in the user's language.
    pub fn localized(&self) -> &str {
        self.in_language(Language::of_user())
    }

    /// The text with `change` made to each language, such as hiding secrets.
    pub fn map(&self, change: impl Fn(&str) -> String) -> Self {
        Self {
            english: change(&self.english).into(),
            chinese: self.chinese.as_deref().map(|chinese| change(chinese).into()),
        }
    }

    /// Whether it has no words.
    pub fn is_empty(&self) -> bool {
        self.english.is_empty()
    }

    /// The bytes that its words take.
    pub fn size(&self) -> usize {
        self.english.len() + self.chinese.as_deref().map_or(0, str::len)
    }
}

impl Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.in_language(Language::displayed()))
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.english, f)
    }
}

/// So that a text can travel inside an `io::Error`.
impl std::error::Error for Text {}

impl PartialEq<&str> for Text {
    fn eq(&self, english: &&str) -> bool {
        self.english() == *english
    }
}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.in_language(Language::displayed()))
    }
}

/// A text that is read back has only the language in which it was written.
impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Self::verbatim)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text;

    #[test]
    fn a_text_inside_another_value_follows_the_language_and_english_comes_back() {
        let error = std::io::Error::other(text!("span-days", count = 3));
        let outer = text!("problem-sentence", cause = error, hint = "x");
        assert_eq!(outer.in_language(Language::Chinese), "3 天。x");
        assert_eq!(Language::Chinese.scope(|| Text::of(&error)).english(), "3 days");
        assert_eq!(outer.to_string(), "3 days. x");
    }

    #[test]
    fn an_argument_is_written_as_it_is() {
        for cause in ["{ $hint }", "007", "1e3", "4294967295", "9007199254740993", "a\nb"] {
            assert_eq!(text!("problem-sentence", cause, hint = "x").english(), format!("{cause}. x"));
        }
    }
}
