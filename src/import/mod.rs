//! Other programs' config files, turned into ours.

mod botshepherd;
mod draft;
mod fields;
mod maibot_adapter;
mod napcat;
mod onebotfilter;

pub(crate) use draft::Draft;

use fields::Fields;
use serde_json::Value;

/// What is wrong with the source. It never quotes a line, which may hold a secret.
type Outcome<T = ()> = Result<T, String>;

struct Format {
    name: &'static str,
    /// Top-level keys, in lower case, of which each file in this format has one.
    marks: &'static [&'static str],
    convert: fn(&mut Fields, &mut Draft) -> Outcome,
}

const FORMATS: [Format; 4] = [
    Format {
        name: "the standalone MaiBot adapter's config.toml",
        marks: &["napcat_server", "maibot_server"],
        convert: maibot_adapter::convert,
    },
    Format { name: "NapCat's onebot11_*.json", marks: &["network"], convert: napcat::convert },
    Format { name: "OneBotFilter's config.yaml", marks: &["bot-apps"], convert: onebotfilter::convert },
    Format { name: "BotShepherd's connection file", marks: &["client_endpoint"], convert: botshepherd::convert },
];

/// The equal config. The source is recognised by its keys; `extension` names the syntax, if it is a usual one.
pub(crate) fn import(text: &str, extension: &str) -> Outcome<Draft> {
    let mut source = Fields::root(parse(text, extension)?);
    let Some(format) = FORMATS.iter().find(|format| format.marks.iter().any(|key| source.has(key))) else {
        let known = FORMATS.map(|format| format.name).join(", ");
        return Err(format!("this is none of the files that can be imported: {known}"));
    };
    let mut draft = Draft::default();
    draft.comment(&format!("Imported from {}.", format.name));
    (format.convert)(&mut source, &mut draft)?;
    draft.leftovers(&source);
    Ok(draft)
}

fn parse(text: &str, extension: &str) -> Outcome<Value> {
    let broken = |syntax: &str, line: Option<usize>| match line {
        Some(line) => format!("line {line} is not valid {syntax}"),
        None => format!("this is not valid {syntax}"),
    };
    let json = || json5::from_str(text).map_err(|error| broken("JSON", error.position().map(|at| at.line + 1)));
    let toml = || {
        let line = |at: std::ops::Range<usize>| 1 + text.bytes().take(at.start).filter(|byte| *byte == b'\n').count();
        toml::from_str(text).map_err(|error| broken("TOML", error.span().map(line)))
    };
    let yaml = || {
        // As in OneBotFilter's parser, a bare `on` or `off` is a word.
        serde_saphyr::from_str_with_options(text, serde_saphyr::options! { strict_booleans: true })
            .map_err(|error| broken("YAML", error.location().and_then(|at| at.line().try_into().ok())))
    };
    // The JSON5 parser recurses without a limit of its own.
    if text.matches(['[', '{']).count() > 1000 && !matches!(extension, "toml" | "yaml" | "yml") {
        return Err("this has more tables and lists than any config that can be imported".to_owned());
    }
    match extension {
        "json" | "json5" => json(),
        "toml" => toml(),
        "yaml" | "yml" => yaml(),
        _ => json()
            .or_else(|_| toml())
            .or_else(|_| yaml())
            .map_err(|_| "this is not valid JSON, TOML or YAML".to_owned()),
    }
}
