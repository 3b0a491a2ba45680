//! Events: messages, notices, requests, and the meta events of a link.

pub(super) mod decode;
pub(super) mod encode;
pub(super) mod meta;
pub(super) mod notice_decode;
pub(super) mod notice_encode;
pub(super) mod reshape;
