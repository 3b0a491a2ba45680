//! The error of every decoder.

/// Why some bytes could not be read. The text never quotes the input, which may be private.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The bytes are not UTF-8.
    #[error("not UTF-8 text")]
    NotUtf8,
    /// The text is not JSON.
    #[error("invalid JSON at byte {at}: expected {expected}")]
    Syntax {
        /// The byte offset of the error.
        at: usize,
        /// What the grammar allows there, in words.
        expected: &'static str,
    },
    /// Arrays and objects are nested too deeply.
    #[error("JSON nested more than {} levels deep", crate::MAX_JSON_DEPTH)]
    TooDeep,
    /// The JSON is valid, but of another type than an object.
    #[error("expected a JSON object")]
    NotAnObject,
    /// A required member is missing or has the wrong type.
    #[error("`{name}` must be {expected}")]
    Field {
        /// The member's key, or its path.
        name: &'static str,
        /// What it must be, in words.
        expected: &'static str,
    },
    /// The JSON is not the kind of frame that was asked for. The text says how.
    #[error("{0}")]
    Unexpected(&'static str),
}

impl DecodeError {
    /// The error for a member that should hold an id.
    pub(crate) fn id(name: &'static str) -> Self {
        Self::Field { name, expected: "an id (a whole number or a string)" }
    }
}
