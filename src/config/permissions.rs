//! `allow` and `deny`: which actions a consumer may call.

use super::{Routing, error::did_you_mean};
use botferry_codecs::footprint::{Class, Footprint};
use botferry_locale::{Problem, Text, list, problem, text};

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

    /// Whether the lists let it call at least one action that sends a message.
    pub(super) fn may_send(&self) -> bool {
        let is_usable = |name: &str| self.allows_class(Class::Send) || lists(self.allowed(), name);
        let mut sends = Class::known_actions().filter(|(_, class)| *class == Class::Send);
        !lists(&self.deny, Class::Send.name()) && sends.any(|(name, _)| is_usable(name) && !lists(&self.deny, name))
    }

    /// Checks an action against both lists. The error names the missing permission.
    pub(crate) fn check_permission(&self, action: &str, footprint: &Footprint) -> Result<(), Problem> {
        let class = footprint.class.name();
        let names = footprint.names.iter().chain(&footprint.possible_names).map(|name| &**name);
        if let Some(entry) = names.chain([class]).find(|name| lists(&self.deny, name)) {
            return Err(problem!("call-denied-by-name", action, entry));
        }
        if lists(self.allowed(), class) || self.allows_by_name(footprint) {
            return Ok(());
        }
        Err(problem!("call-not-in-allow", action, class))
    }
}

/// What to write in place of an entry that is no class and no action that we know, and `None` for any other entry.
///
/// It may be an action that is newer than we are.
pub(super) fn fix_for_unknown(entry: &str) -> Option<Text> {
    let classes: Vec<_> = Class::ALL.iter().map(|class| class.name()).collect();
    let known: Vec<_> = classes.iter().copied().chain(Class::known_actions().map(|(name, _)| name)).collect();
    if known.contains(&entry) {
        return None;
    }
    if entry.parse::<u64>().is_ok() {
        return Some(text!("config-hint-ids-in-permissions"));
    }
    Some(did_you_mean(entry, &known).unwrap_or_else(|| text!("config-hint-classes", classes = list(classes))))
}
