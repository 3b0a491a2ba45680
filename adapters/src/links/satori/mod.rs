//! `satori`: the Satori protocol, in both roles.

pub(crate) mod downstream;
pub(crate) mod upstream;
