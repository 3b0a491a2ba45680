//! What a Satori client reads and writes: events and results in, calls out.
//!
//! Satori renamed several members in late 2024 without changing its version. Both generations are read and written.

mod amendment;
mod call;
mod event;
mod frame;
mod login;
mod notice;
mod proxy;
mod resources;
mod result;

pub use amendment::Amendment;
pub use call::{MethodCall, is_method_name};
pub use event::decode_event;
pub use frame::{Frame, LoginChange, Outline, PING, decode_frame, encode_identify};
pub use login::{Dialect, Login};
pub use proxy::Proxy;
pub use resources::Channel;
pub use result::{Page, ResultReader};

pub(crate) use event::decode_body;
