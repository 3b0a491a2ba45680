//! `allow` and `deny`: which actions a consumer may call.

use super::{Routing, error::did_you_mean};
use botferry_codecs::footprint::{Class, Footprint};

fn lists(list: &[String], name: &str) -> bool {
    list.iter().any(|entry| entry == name)
}

impl Routing {
    pub(super) fn allowed(&self) -> &[String] {
        self.allow.as_deref().unwrap_or_default()
    }

    /// Whether `allow` lists the class, and `deny` does not.
    pub(crate) fn allows_class(&self, class: Class) -> bool {
        lists(self.allowed(), class.name()) && !lists(&self.deny, class.name())
    }

    /// Whether `allow` lists the action itself, under any of its names.
    pub(crate) fn allows_by_name(&self, footprint: &Footprint) -> bool {
        footprint.names.iter().any(|name| lists(self.allowed(), name))
    }

    /// Whether some rule goes by an action's name, and not by its class alone.
    pub(crate) fn denies_names(&self) -> bool {
        self.deny.iter().any(|entry| Class::ALL.iter().all(|class| class.name() != entry))
    }

    /// Checks an action against both lists. The error names the missing permission.
    pub(crate) fn permits(&self, action: &str, footprint: &Footprint) -> Result<(), String> {
        let class = footprint.class.name();
        let names = footprint.names.iter().chain(&footprint.possible_names).map(|name| &**name);
        if let Some(entry) = names.chain([class]).find(|name| lists(&self.deny, name)) {
            return Err(format!("{action} needs the permission `{entry}`, which is in this consumer's `deny`"));
        }
        if lists(self.allowed(), class) || self.allows_by_name(footprint) {
            return Ok(());
        }
        Err(format!("{action} needs the permission `{class}`, which is not in this consumer's `allow`"))
    }
}

/// An entry that is no class and no action that we know. It may be an action that is newer than we are.
pub(super) struct UnknownEntry<'a> {
    pub(super) entry: &'a str,
    pub(super) fix: String,
}

/// The first unknown entry of `list`.
pub(super) fn unknown_entry(list: &[String]) -> Option<UnknownEntry<'_>> {
    let classes: Vec<_> = Class::ALL.iter().map(|class| class.name()).collect();
    let known: Vec<_> = classes.iter().copied().chain(Class::known_actions().map(|(name, _)| name)).collect();
    let entry = list.iter().find(|entry| !known.contains(&entry.as_str()))?;
    let fix = did_you_mean(entry, &known)
        .unwrap_or_else(|| format!("Use an action's name, or one of: {}", classes.join(", ")));
    Some(UnknownEntry { entry, fix })
}
