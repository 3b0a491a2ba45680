//! The methods of an action that depend on the protocol that it is in.

use crate::{Action, DecodeError, Protocol, onebot11};

impl Action {
    /// The protocol that an opaque or original action is in. `None` for a typed one, which any link may be able to
    /// carry out.
    pub fn protocol(&self) -> Option<Protocol> {
        match self {
            Self::Opaque { .. } => Some(Protocol::OneBot11),
            Self::Original(call) => Some(call.protocol),
            _ => None,
        }
    }

    /// The typed action that this one amounts to. One that the model has no type for stays as it is.
    pub fn into_typed(mut self) -> Result<Self, DecodeError> {
        if let Self::Opaque { .. } = self {
            return onebot11::interpret(&self);
        }
        self.drop_original();
        Ok(self)
    }

    /// Whether the answer comes as several parts and then an end.
    pub fn is_streamed(&self) -> bool {
        match self.meaning() {
            Self::GetMedia { in_parts, .. } => *in_parts,
            Self::Opaque { name, .. } => onebot11::is_download_stream(name),
            _ => false,
        }
    }
}
