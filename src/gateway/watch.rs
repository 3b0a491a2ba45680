//! Decides, from repeated looks at the config file, when it has changed and settled.

/// The looks in a row that must find the same text, so that a half-written file is not loaded.
const STEADY_LOOKS: u32 = 2;
/// The same for a file that cannot be read. On Windows a virus scanner or an editor may lock it for a few seconds.
const UNREADABLE_LOOKS: u32 = 10;

/// What the looks have found. A text is `None` for a file that cannot be read.
pub(super) struct Watch {
    applied: Option<String>,
    last_seen: Option<String>,
    times_seen: u32,
}

impl Watch {
    /// Starts from the text that runs.
    pub(super) fn new(running: String) -> Self {
        Self { applied: Some(running), last_seen: None, times_seen: 0 }
    }

    /// Notes one look. It is true once for each change, when that has settled.
    pub(super) fn is_due(&mut self, text: Option<&str>) -> bool {
        if self.last_seen.as_deref() != text {
            self.last_seen = text.map(str::to_owned);
            self.times_seen = 0;
        }
        self.times_seen = self.times_seen.saturating_add(1);
        let needed = if text.is_some() { STEADY_LOOKS } else { UNREADABLE_LOOKS };
        let is_due = self.times_seen >= needed && self.applied != self.last_seen;
        if is_due {
            self.applied.clone_from(&self.last_seen);
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times_due(watch: &mut Watch, text: Option<&str>, looks: usize) -> usize {
        (0..looks).filter(|_| watch.is_due(text)).count()
    }

    #[test]
    fn a_file_that_is_briefly_unreadable_is_not_broken_and_its_change_is_loaded() {
        let mut watch = Watch::new("old".to_owned());
        assert_eq!(times_due(&mut watch, None, 9), 0);
        assert_eq!(times_due(&mut watch, Some("old"), 3), 0);
        assert_eq!(times_due(&mut watch, None, 9), 0);
        assert_eq!(times_due(&mut watch, Some("new"), 1), 0);
        assert_eq!(times_due(&mut watch, Some("new"), 5), 1);
    }

    #[test]
    fn a_file_that_stays_unreadable_is_reported_once_and_loaded_when_it_is_back() {
        let mut watch = Watch::new("old".to_owned());
        assert_eq!(times_due(&mut watch, None, 30), 1);
        assert_eq!(times_due(&mut watch, Some("old"), 2), 1);
    }
}
