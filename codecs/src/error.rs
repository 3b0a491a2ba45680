/// Why some bytes could not be read. The text never quotes the input, which may be private.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    #[error("not UTF-8 text")]
    NotUtf8,
    #[error("invalid JSON at byte {at}: expected {expected}")]
    Syntax { at: usize, expected: &'static str },
    #[error("JSON nested more than {} levels deep", crate::json::MAX_DEPTH)]
    TooDeep,
    #[error("expected a JSON object")]
    NotAnObject,
    #[error("`{name}` must be {expected}")]
    Field { name: &'static str, expected: &'static str },
    #[error("{0}")]
    Unexpected(&'static str),
}

impl DecodeError {
    pub(crate) fn id(name: &'static str) -> Self {
        Self::Field { name, expected: "an id (a whole number or a string)" }
    }
}
