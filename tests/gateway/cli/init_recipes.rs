//! `botferry init --preset`: each preset writes and prints what its recipe in the manual says.

use crate::support::{commands::init, *};
use std::fs;
use toml::Table;

const MANUAL: &str = include_str!("../../../docs/connect/frameworks.md");
/// These serve no one program, or have a page of their own.
const WITHOUT_RECIPE: [&str; 3] = ["maibot", "sidecar", "webhook"];

struct Outcome {
    printed: String,
    config: Table,
}

/// Runs `init`, and then `check` on what it wrote.
fn checked_init(arguments: &str) -> Outcome {
    let directory = tempfile::tempdir().unwrap();
    let output = init(directory.path(), arguments).output().unwrap();
    assert!(output.status.success(), "{arguments}: {output:?}");
    let file = directory.path().join("config.toml");
    let check = botferry().args(["check", "--config"]).arg(&file).output().unwrap();
    assert!(check.status.success(), "{arguments}: {check:?}");
    let config = fs::read_to_string(file).unwrap().parse().unwrap();
    Outcome { printed: String::from_utf8(output.stdout).unwrap(), config }
}

/// Every preset, as the refusal of an unknown one lists them.
pub(super) fn presets() -> Vec<String> {
    let refusal = botferry().args(["init", "--preset", "?"]).output().unwrap().stderr;
    let refusal = String::from_utf8(refusal).unwrap();
    let (_, rest) = refusal.split_once("[possible values: ").unwrap();
    let (names, _) = rest.split_once(']').unwrap();
    names.split(',').map(|name| name.trim().to_owned()).collect()
}

/// The section of the manual that has `preset`'s table.
fn recipe_of(preset: &str) -> &'static str {
    let heading = format!("[downstream.{preset}]");
    MANUAL.split("\n## ").find(|section| section.contains(&heading)).unwrap_or_else(|| panic!("no {heading}"))
}

/// The indented lines of the steps for the bot. The first step is for NapCat.
fn settings_for_bot(printed: &str) -> Vec<&str> {
    let (_, steps) = printed.split_once("\n2. ").unwrap();
    steps.lines().filter_map(|line| line.strip_prefix("     ")).collect()
}

#[test]
fn every_preset_passes_check_and_matches_its_recipe() {
    let presets = presets();
    assert!(["astrbot", "nonebot", "koishi", "yunzai", "mofox"].iter().all(|name| presets.contains(&name.to_string())));
    for preset in &presets {
        let Outcome { printed, config } = checked_init(&format!("--preset {preset}"));
        if WITHOUT_RECIPE.contains(&preset.as_str()) {
            continue;
        }
        assert!(MANUAL.contains(&format!("| `{preset}` |")), "{preset} is not in the table");
        let recipe = recipe_of(preset);
        let first_block = recipe.split("```").nth(1).unwrap();
        let documented: Table = first_block.strip_prefix("toml").unwrap().parse().unwrap();
        let documented = &documented["downstream"][preset];

        let mut written = config["downstream"][preset].clone();
        let mut printed = printed.replace("<the number that NapCat is signed in to>", "10001");
        if let Some(token) = written.get_mut("token") {
            let fresh = token.as_str().unwrap();
            assert!(printed.contains(fresh), "{printed}");
            printed = printed.replace(fresh, documented["token"].as_str().unwrap());
            *token = documented["token"].clone();
        }
        assert_eq!(&written, documented);

        let settings = settings_for_bot(&printed);
        assert!(settings.len() >= 2, "{printed}");
        for setting in settings {
            assert!(recipe.lines().any(|line| line == setting), "the recipe for {preset} lacks {setting}");
        }
    }
}

#[test]
fn the_steps_follow_the_address_and_keep_a_given_token_to_themselves() {
    let cases = [
        ("karin --connect ws://localhost:7000/", "HTTP_HOST=127.0.0.1\nHTTP_PORT=7000\n"),
        ("karin --connect ws://karin:7000/", "HTTP_HOST=0.0.0.0\nHTTP_PORT=7000\n"),
        ("koishi --connect ws://127.0.0.1:5141/qq", "path: /qq"),
        ("ncatbot --connect [::1]:7000", "ws_uri: ws://[::1]:7000\n"),
        ("zhin --connect 0.0.0.0:7000", "url: ws://<this machine's address>:7000\n"),
    ];
    for (arguments, expected) in cases {
        let Outcome { printed, config } = checked_init(&format!("--token given-secret --preset {arguments}"));
        assert!(settings_for_bot(&printed).join("\n").contains(expected), "{printed}");
        assert!(config.to_string().contains("given-secret") && !printed.contains("given-secret"), "{printed}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_takes_a_presets_name() {
    let directory = tempfile::tempdir().unwrap();
    commands::init_on_terminal(directory.path(), "en_US.UTF-8", "NcatBot\n\n\n\n");
    let config: Table = fs::read_to_string(directory.path().join("config.toml")).unwrap().parse().unwrap();
    assert_eq!(config["downstream"]["ncatbot"]["listen"].as_str(), Some("127.0.0.1:6702"));
}
