//! The protocols whose own actions can pass through unread.

use crate::{Action, DecodeError, onebot11};

/// A protocol in which a consumer may call actions that the model has no type for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Protocol {
    /// OneBot 11, with each implementation's extensions.
    OneBot11,
}

impl Action {
    /// The protocol that an opaque action is in. `None` for a typed one, which any link may be able to carry out.
    pub fn protocol(&self) -> Option<Protocol> {
        matches!(self, Self::Opaque { .. }).then_some(Protocol::OneBot11)
    }

    /// The typed action that this one amounts to. One that the model has no type for stays opaque.
    pub fn into_typed(self) -> Result<Self, DecodeError> {
        match self.protocol() {
            None => Ok(self),
            Some(Protocol::OneBot11) => onebot11::interpret(&self),
        }
    }

    /// Whether the answer comes as several parts and then an end.
    pub fn is_streamed(&self) -> bool {
        match self {
            Self::GetMedia { in_parts, .. } => *in_parts,
            Self::Opaque { name, .. } => onebot11::is_download_stream(name),
            _ => false,
        }
    }
}
