//! The link types. A new protocol adds a line here.

pub(crate) mod maim;
#[cfg(feature = "mcp")]
pub(crate) mod mcp;
pub(crate) mod milky;
pub(crate) mod napcat_native;
#[cfg(feature = "nats")]
pub(crate) mod nats;
pub(crate) mod onebot;
pub(crate) mod satori;
pub(crate) mod webhook;
mod wrong_peer;

use crate::port::{Downstream, Upstream};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer};

/// Declares the enum of one role's link types, from a list of `"type" => Variant(Settings)`.
macro_rules! link_types {
    ($(#[$doc:meta])* $name:ident: $role:ident { $($(#[$cfg:meta])* $type:literal => $variant:ident($settings:ty),)+ }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$cfg])* #[doc = concat!("`type = \"", $type, "\"`.")] $variant(Box<$settings>),)+
        }

        impl $name {
            /// The values that `type` may have.
            pub const NAMES: &[&str] = &[$($(#[$cfg])* $type,)+];

            /// Reads the settings of the type called `name`, if there is one.
            pub fn read<'de, D: Deserializer<'de>>(name: &str, settings: D) -> Option<Result<Self, D::Error>> {
                match name {
                    $($(#[$cfg])* $type => Some(Deserialize::deserialize(settings).map(Self::$variant)),)+
                    _ => None,
                }
            }

            /// Each type's name and the schema of its settings.
            pub fn schemas(generator: &mut SchemaGenerator) -> Vec<(&'static str, Schema)> {
                vec![$($(#[$cfg])* ($type, <$settings>::json_schema(generator)),)+]
            }

            /// The value of `type`.
            pub fn name(&self) -> &'static str {
                match self {
                    $($(#[$cfg])* Self::$variant(_) => $type,)+
                }
            }

            /// The settings, as the adapter that starts the link.
            pub fn adapter(&self) -> &dyn $role {
                match self {
                    $($(#[$cfg])* Self::$variant(settings) => &**settings,)+
                }
            }
        }
    };
}

link_types! {
    /// Where events come from and actions go.
    UpstreamType: Upstream {
        "onebot-ws" => OneBotWs(onebot::ws::UpstreamSettings),
        "onebot-http" => OneBotHttp(onebot::http::UpstreamSettings),
        "maim" => Maim(maim::upstream::UpstreamSettings),
        "napcat-native" => NapCatNative(napcat_native::UpstreamSettings),
        #[cfg(feature = "nats")]
        "nats" => Nats(nats::UpstreamSettings),
        "milky" => Milky(milky::upstream::UpstreamSettings),
        "satori" => Satori(satori::upstream::UpstreamSettings),
    }
}

link_types! {
    /// A consumer of events.
    DownstreamType: Downstream {
        "maim" => Maim(maim::downstream::DownstreamSettings),
        "onebot-ws" => OneBotWs(onebot::ws::DownstreamSettings),
        "onebot-http" => OneBotHttp(onebot::http::DownstreamSettings),
        "webhook" => Webhook(webhook::DownstreamSettings),
        #[cfg(feature = "nats")]
        "nats" => Nats(nats::DownstreamSettings),
        #[cfg(feature = "mcp")]
        "mcp" => Mcp(mcp::DownstreamSettings),
        "milky" => Milky(milky::downstream::DownstreamSettings),
        "satori" => Satori(satori::downstream::DownstreamSettings),
    }
}
