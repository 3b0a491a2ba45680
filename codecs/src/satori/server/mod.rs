//! What a Satori server reads and writes: calls in, events and results out.
//!
//! Satori renamed several members in late 2024 and in February 2026. Both generations are read, and both are written.

mod addresses;
mod calls;
mod content;
mod events;
mod frames;
mod login;
mod resources;
mod results;

pub use addresses::{Addresses, Fact, Memory, Source};
pub use calls::{Call, CallFault, Method, decode_call};
pub use content::{InlineFile, MAX_PARTS, Part, Sending, internal_sources};
pub use events::{Occurrence, encode_event, encode_passed_on, encode_translated};
pub use frames::{ClientFrame, PONG, decode_frame, event_frame, ready_frame};
pub use login::{Login, encode_meta};
pub use resources::Resources;
