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
mod member_order;
mod milky_client;
mod milky_server;
mod native;
mod onebot11;
mod original_calls;
mod round_trips;
mod satori_client;
mod satori_markup;
mod satori_server;
mod spellings;
mod support;
mod zero_copy;
