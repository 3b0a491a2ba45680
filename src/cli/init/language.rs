//! The language in which `init` asks and explains.

#[derive(Clone, Copy)]
pub(super) enum Language {
    English,
    Chinese,
}

impl Language {
    /// The language of the system's locale.
    pub(super) fn of_user() -> Self {
        if sys_locale::get_locale().is_some_and(|locale| locale.starts_with("zh")) {
            Self::Chinese
        } else {
            Self::English
        }
    }

    /// Whichever of the two is in this language.
    pub(super) fn pick<T>(self, english: T, chinese: T) -> T {
        match self {
            Self::English => english,
            Self::Chinese => chinese,
        }
    }
}
