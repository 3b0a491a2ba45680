//! The protocols whose own actions can pass through to an upstream of the same protocol.

/// A protocol in which a consumer may call actions that the model has no type for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Protocol {
    /// OneBot 11, with each implementation's extensions.
    OneBot11,
    /// Milky.
    Milky,
    /// Satori.
    Satori,
}
