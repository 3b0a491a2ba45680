//! Calls and their answers.

pub(super) mod answer;
pub(super) mod decode;
pub(super) mod encode;
pub(super) mod form;
pub(super) mod interpret;
pub(crate) mod result;
pub(super) mod timeout;
