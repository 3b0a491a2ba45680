//! Other programs' config files, turned into ours.

mod botshepherd;
mod draft;
mod fields;
pub(crate) mod maibot;
mod napcat;
mod onebotfilter;

pub(crate) use draft::Draft;

use fields::Fields;
use maibot::{CoreLink, plugin_adapter, standalone_adapter};
use serde_json::Value;

/// What is wrong with the source. It never quotes a line, which may hold a secret.
type Outcome<T = ()> = Result<T, String>;

/// A pattern for an empty whitelist. With no trigger at all, every message would pass.
const MATCHES_NOTHING: &str = r"[^\s\S]";

struct Format {
    name: &'static str,
    /// Tells by the top-level keys whether a file is in this format.
    recognises: fn(&Fields) -> bool,
    convert: Converter,
}

enum Converter {
    Plain(fn(&mut Fields, &mut Draft) -> Outcome),
    /// Its result has a link to a MaiBot core.
    WithCore(fn(&mut Fields, &mut Draft, &CoreLink) -> Outcome),
}

/// The first that recognises a file converts it.
const FORMATS: [Format; 5] = [
    Format {
        name: "the config.toml of MaiBot's QQ or NapCat adapter plugin",
        recognises: plugin_adapter::recognises,
        convert: Converter::WithCore(plugin_adapter::convert),
    },
    Format {
        name: "the standalone MaiBot adapter's config.toml",
        recognises: |source| source.has("napcat_server") || source.has("maibot_server"),
        convert: Converter::WithCore(standalone_adapter::convert),
    },
    Format {
        name: "NapCat's onebot11_*.json",
        recognises: |source| source.has("network"),
        convert: Converter::Plain(napcat::convert),
    },
    Format {
        name: "OneBotFilter's config.yaml",
        recognises: |source| source.has("bot-apps"),
        convert: Converter::Plain(onebotfilter::convert),
    },
    Format {
        name: "BotShepherd's connection file",
        recognises: |source| source.has("client_endpoint"),
        convert: Converter::Plain(botshepherd::convert),
    },
];

/// The equal config. The source is recognised by its keys; `extension` names the syntax, if it is a usual one.
/// `core` is what is known of MaiBot, for the files of its adapters.
pub(crate) fn import(text: &str, extension: &str, core: &CoreLink) -> Outcome<Draft> {
    let mut source = Fields::root(parse(text, extension)?);
    if source.has("maim_message") {
        return Err("this is MaiBot's own config. To read it, run `botferry init --maibot` with its path".to_owned());
    }
    let Some(format) = FORMATS.iter().find(|format| (format.recognises)(&source)) else {
        let known = FORMATS.map(|format| format.name).join(", ");
        return Err(format!("this is none of the files that can be imported: {known}"));
    };
    let mut draft = Draft::default();
    draft.comment(&format!("Imported from {}.", format.name));
    match format.convert {
        Converter::WithCore(convert) => convert(&mut source, &mut draft, core)?,
        Converter::Plain(_) if core.address.is_some() || core.token.is_some() => {
            return Err(format!(
                "--maibot, --connect and --token are for MaiBot's adapters, and this is {}",
                format.name
            ));
        }
        Converter::Plain(convert) => convert(&mut source, &mut draft)?,
    }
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
