//! The codecs, against literal frames and generated ones.

mod actions;
mod aliases;
mod event_format;
mod footprints;
mod fuzz_findings;
mod json;
mod lenient_calls;
mod maim_adapters;
mod maim_in;
mod maim_out;
mod native;
mod onebot11;
mod round_trips;
mod spellings;
mod support;
mod zero_copy;
