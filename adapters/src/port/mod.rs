//! What a link and the pipeline ask of each other. Links implement the traits of `adapter`, and the pipeline those of
//! `ingress` and `egress`. `resolve` is a service that all links share.

mod adapter;
mod call;
mod egress;
mod finding;
mod ingress;
mod record;
mod resolve;
#[cfg(feature = "simulated-clock")]
pub mod simulated_clock;

pub use adapter::{Adapter, Downstream, Link, Task, Upstream};
pub use call::{Call, CallError, MAX_COMPARED_CALLS, Pending, Progress, REDIAL_WAIT, RETRY_AFTER, Responder, Witness};
pub use egress::{AccountState, AccountWatch, Break, Egress, Feed, History, Outcome, Preferences};
pub use finding::{Finding, Probe};
pub use ingress::{Attachment, Ingress, Takes};
pub use record::{EventId, Record, unix_millis};
pub use resolve::{Resolve, Scope};

pub(crate) use adapter::{Failure, Retry};
pub(crate) use ingress::next_call;
