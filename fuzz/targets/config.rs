//! The text of a config file.
#![no_main]

use botferry::Config;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // Checking `tls` would read whichever file the input names.
    if text.contains("tls") {
        return;
    }
    let problems: Vec<_> = match Config::parse(text, "config.toml".as_ref()) {
        Ok(config) => config.warnings().into(),
        Err(error) => vec![error],
    };
    for problem in problems {
        assert!(!problem.cause().is_empty() && !problem.fix().is_empty(), "{problem:?}");
        assert!(problem.line().is_none_or(|line| (1..=text.split('\n').count()).contains(&line)), "{problem:?}");
        assert_eq!(problem.to_string().matches(char::is_control).collect::<String>(), "\n", "{problem:?}");
    }
});
