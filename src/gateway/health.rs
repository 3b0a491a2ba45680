//! Finds what is wrong with a running gateway.

use super::GatewayState;
use crate::health::Trouble;

impl GatewayState {
    /// The troubles that last, the oldest first.
    pub(crate) fn troubles(&self) -> Vec<Trouble> {
        self.troubles.lock().current()
    }
}
