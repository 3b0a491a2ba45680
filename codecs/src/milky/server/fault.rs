//! Why a Milky call cannot be carried out.

use crate::DecodeError;

/// What is wrong with a call.
#[derive(Debug, Clone, PartialEq)]
pub enum CallFault {
    /// Its parameters cannot be read.
    Params(DecodeError),
    /// Its message is in another chat than the one it names.
    OtherChat,
    /// No bot was given the value of this parameter, or it has been forgotten.
    Unknown(&'static str),
}

impl From<DecodeError> for CallFault {
    fn from(error: DecodeError) -> Self {
        Self::Params(error)
    }
}
