//! The reasons for which a call is given up before it is sent.

use botferry_locale::{Text, text};

/// Why a call was never sent.
#[derive(Clone, Copy)]
pub(in crate::pipeline) enum Unsent {
    NoLink,
    OverBudget,
    Cancelled,
    Retried,
    Stopping,
    UpstreamBusy,
    AccountFull,
    ConsumerFull,
}

impl Unsent {
    /// The reason as the caller is told it.
    pub(in crate::pipeline) fn text(self) -> Text {
        match self {
            Self::NoLink => text!("unsent-no-link"),
            Self::OverBudget => text!("unsent-over-budget"),
            Self::Cancelled => text!("unsent-cancelled"),
            Self::Retried => text!("unsent-retried"),
            Self::Stopping => text!("unsent-stopping"),
            Self::UpstreamBusy => text!("unsent-upstream-busy"),
            Self::AccountFull => text!("unsent-account-full"),
            Self::ConsumerFull => text!("unsent-consumer-full"),
        }
    }
}
