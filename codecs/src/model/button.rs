//! The buttons under an official bot's message.

use super::Text;

/// A button of a keyboard.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Button {
    /// Names it when it is pressed.
    pub id: Option<Text>,
    /// The text on it.
    pub label: Option<Text>,
    /// The command or link behind it.
    pub data: Option<Text>,
}
