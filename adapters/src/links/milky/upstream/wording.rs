//! The codec's refusals and losses, in words.

use crate::port::CallError;
use botferry_codecs::{
    Action,
    milky::client::{Loss, Unsendable},
};
use botferry_locale::{Text, text};

/// What the caller is told of an action that Milky cannot take.
pub(super) fn refusal(error: &Unsendable, action: &Action) -> CallError {
    match error {
        Unsendable::Action => CallError::unsupported(action),
        Unsendable::Segment(_) | Unsendable::PrivateReaction | Unsendable::Disband => {
            CallError::Unsupported(reason(error))
        }
        _ => CallError::Invalid(reason(error)),
    }
}

/// Why Milky cannot take an action.
pub(super) fn reason(error: &Unsendable) -> Text {
    match error {
        Unsendable::Action => text!("milky-unsendable-action"),
        Unsendable::Segment(kind) => text!("milky-unsendable-segment", kind = shortened(kind)),
        Unsendable::NotQqNumber(id) => text!("milky-unsendable-number", id = shortened(id.as_str())),
        Unsendable::UnknownMessage(id) => text!("milky-unsendable-message", id = shortened(id.as_str())),
        Unsendable::UnknownFlag => text!("milky-unsendable-flag"),
        Unsendable::NoSource => text!("milky-unsendable-source"),
        Unsendable::Empty => text!("milky-unsendable-empty"),
        Unsendable::PrivateReaction => text!("milky-unsendable-reaction"),
        Unsendable::Disband => text!("milky-unsendable-disband"),
    }
}

/// What was left out of an action.
pub(super) fn loss(loss: &Loss) -> Text {
    match loss {
        Loss::Quote => text!("milky-loss-quote"),
        Loss::Mention => text!("milky-loss-mention"),
        Loss::AsText(kind) => text!("milky-loss-as-text", kind = shortened(kind)),
        Loss::Remark => text!("milky-loss-remark"),
        Loss::Sex => text!("milky-loss-sex"),
    }
}

/// A consumer's own word, cut to a length that fits a message.
fn shortened(word: &str) -> String {
    format!("{word:.60}")
}
