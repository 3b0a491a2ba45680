//! What `init` prints once the config is written: the recipe's steps, laid out for a terminal.

use crate::recipes::{Plan, Preset, Step, Tokens};
use botferry_locale::{say, text};
use std::path::Path;

/// The numbered steps, in the user's language. `flags` is what `botferry` needs to find the `file`.
pub(super) fn written_out(plan: &Plan, tokens: &Tokens, file: &Path, flags: &str) -> String {
    let file = file.display().to_string();
    let mut steps = plan.steps(tokens, &file);
    steps.push(last_step(plan.preset, flags));

    let mut printed = say!("init-wrote", file) + "\n";
    for (number, Step { heading, lines, remark }) in (1..).zip(steps) {
        printed += &format!("\n{number}. {}\n", heading.localized().replace('\n', "\n   "));
        for line in lines {
            printed += &format!("     {}\n", line.localized());
        }
        if let Some(remark) = remark {
            printed += &format!("   {}\n", remark.localized());
        }
    }
    printed
}

/// Starting botferry, and what to do if the bot stays silent.
fn last_step(preset: Preset, flags: &str) -> Step {
    let is_maibot = preset == Preset::Maibot;
    let doctor = if is_maibot { "botferry doctor --maibot DIR" } else { "botferry doctor" };
    Step {
        heading: text!("init-run", doctor, flags),
        lines: Vec::new(),
        remark: is_maibot.then(|| text!("init-run-directory")),
    }
}
