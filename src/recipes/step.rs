//! One thing to do in a peer.

use botferry_locale::Text;
use serde::Serialize;

/// Something to do in a peer, with what is to be pasted kept apart from the prose.
#[derive(Serialize)]
pub(crate) struct Step {
    /// What to do, and where. A long one has line breaks.
    pub(crate) heading: Text,
    /// The lines to enter there. They differ by language only in their comments and `<placeholders>`.
    pub(crate) lines: Vec<Text>,
    /// What to say after the lines.
    pub(crate) remark: Option<Text>,
}

impl Step {
    /// A step with no remark.
    pub(crate) fn new(heading: Text, lines: Vec<Text>) -> Self {
        Self { heading, lines, remark: None }
    }
}
