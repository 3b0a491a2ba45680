//! Everything that more than one test file uses. A test file imports from here, never from another test file.

mod conversions;
mod generators;
mod samples;

pub(crate) use conversions::*;
pub(crate) use generators::*;
pub(crate) use samples::*;
