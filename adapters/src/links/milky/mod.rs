//! `milky`: the Milky protocol, in both roles.

pub(crate) mod downstream;
pub(crate) mod upstream;
