//! The two languages: which one the user reads, and in which one a text displays.

use std::{
    cell::Cell,
    fmt::Display,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

static USER_READS_CHINESE: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// The language in which texts display on this thread. It is English outside [`Language::scope`].
    static DISPLAYED: Cell<Language> = const { Cell::new(Language::English) };
}

/// A language of the catalogue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Language {
    /// Also the language of whatever a program reads.
    English,
    /// Simplified Chinese.
    Chinese,
}

impl Language {
    /// Both of them.
    pub const ALL: [Self; 2] = [Self::English, Self::Chinese];

    /// The language of a tag or a locale's name, such as `zh`, `zh-Hans-CN` or `en_US.UTF-8`.
    pub fn from_tag(tag: &str) -> Option<Self> {
        let primary = tag.trim().split(['-', '_', '.']).next()?;
        Self::ALL.into_iter().find(|language| language.tag().eq_ignore_ascii_case(primary))
    }

    /// `en` or `zh`.
    pub fn tag(self) -> &'static str {
        match self {
            Self::English => "en",
            Self::Chinese => "zh",
        }
    }

    /// The language of the terminal, the text log and the alerts. It is English until another is set.
    pub fn of_user() -> Self {
        if USER_READS_CHINESE.load(Relaxed) { Self::Chinese } else { Self::English }
    }

    /// Makes this the user's language, for the whole process.
    pub fn set_for_user(self) {
        USER_READS_CHINESE.store(self == Self::Chinese, Relaxed);
    }

    /// Runs `work`, during which texts display and serialise in this language.
    ///
    /// `Display` and `Serialize` take no argument, so this is how the language reaches a text inside an error or a struct.
    pub fn scope<T>(self, work: impl FnOnce() -> T) -> T {
        /// Puts the outer language back, also after a panic.
        struct Restore(Language);
        impl Drop for Restore {
            fn drop(&mut self) {
                DISPLAYED.set(self.0);
            }
        }
        let _restore = Restore(DISPLAYED.replace(self));
        work()
    }

    /// The language in which texts display here and now.
    pub fn displayed() -> Self {
        DISPLAYED.get()
    }
}

/// `value` as it displays in the user's language.
pub fn localized(value: impl Display) -> String {
    Language::of_user().scope(|| value.to_string())
}
