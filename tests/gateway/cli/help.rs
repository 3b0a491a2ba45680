//! `--help` and `completions`.

use crate::support::*;

fn printed(arguments: &[&str]) -> String {
    let output = botferry().args(arguments).output().unwrap();
    assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn commands() -> Vec<String> {
    let help = printed(&["--help"]);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names: Vec<_> = listed.filter_map(|line| line.split_whitespace().next()).map(str::to_owned).collect();
    assert!(names.contains(&"check".to_owned()), "{help}");
    names.into_iter().filter(|name| name != "help").collect()
}

#[test]
fn every_command_has_an_example() {
    for command in commands() {
        let help = printed(&[&command, "--help"]);
        let examples = help.split_once("Examples:").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("botferry {command}")), "{help}");
    }
}

#[test]
fn completions_know_every_command_in_every_shell() {
    let commands = commands();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = printed(&["completions", shell]);
        assert!(commands.iter().all(|command| script.contains(command)), "{shell}");
    }
}

#[cfg(unix)]
#[test]
fn bash_completes_a_command() {
    let script = r#"eval "$("$0" completions bash)"; COMP_WORDS=(botferry sta); COMP_CWORD=1
        _botferry botferry sta botferry; echo "${COMPREPLY[@]}""#;
    let output =
        std::process::Command::new("bash").args(["-c", script, env!("CARGO_BIN_EXE_botferry")]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "status\n");
}
