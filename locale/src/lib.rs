//! Everything that botferry says to a person, in English and Chinese.
//!
//! The messages are in `catalogue/`, written in [Fluent](https://projectfluent.org). [`text!`] makes a [`Text`] of one,
//! which holds both languages, because its readers differ: one problem may go to a Chinese log and to a bot's English
//! error. [`problem!`] does the same for a message that has a `.hint`, and the message's id is the problem's code.
//!
//! A text displays and serialises in English, so whatever a program reads needs no care. For a person, use [`say!`] or
//! [`localized`].
//!
//! ```
//! use botferry_locale::{Language, text};
//!
//! let lasted = text!("span-minutes", count = 5);
//! assert_eq!(lasted.to_string(), "5 min");
//! assert_eq!(lasted.in_language(Language::Chinese), "5 分钟");
//! ```

#![warn(missing_docs)]

mod bundle;
pub mod catalogue;
mod common;
mod language;
mod problem;
mod text;

pub use bundle::Arguments;
pub use common::{io_error, list, span};
pub use language::{Language, localized};
pub use problem::Problem;
pub use text::Text;

/// The [`Text`] of a message: `text!("listening", address, name = link.name)`. An argument is anything that displays.
#[macro_export]
macro_rules! text {
    ($id:literal $(, $name:ident $(= $value:expr)?)* $(,)?) => {{
        $crate::Text::message($id, &[$((stringify!($name), &$crate::argument!($name $(= $value)?))),*])
    }};
}

/// The [`Problem`] of a message that has a `.hint`. The arguments are those of [`text!`], and serve both parts.
#[macro_export]
macro_rules! problem {
    ($id:literal $(, $name:ident $(= $value:expr)?)* $(,)?) => {{
        $crate::Problem::message($id, &[$((stringify!($name), &$crate::argument!($name $(= $value)?))),*])
    }};
}

/// [`text!`] as a `String` in the user's language, to be printed.
#[macro_export]
macro_rules! say {
    ($($message:tt)*) => { $crate::localized($crate::text!($($message)*)) };
}

/// The value of an argument, which is the variable of its name unless it is given.
#[doc(hidden)]
#[macro_export]
macro_rules! argument {
    ($name:ident) => {
        $name
    };
    ($name:ident = $value:expr) => {
        $value
    };
}
