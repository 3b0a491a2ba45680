//! Other programs' config files, turned into ours.

mod botshepherd;
mod draft;
mod fields;
pub(crate) mod maibot;
mod napcat;
mod onebotfilter;

pub(crate) use draft::Draft;

use botferry_locale::{Problem, Text, list, problem, text};
use fields::Fields;
use maibot::{CoreLink, plugin_adapter, standalone_adapter};
use serde_json::Value;

/// The error says what is wrong with the source. It never quotes a line, which may hold a secret.
type ImportResult<T = ()> = Result<T, Problem>;

/// A pattern for an empty whitelist. With no trigger at all, every message would pass.
const MATCHES_NOTHING: &str = r"[^\s\S]";

/// The most opening brackets in what may be JSON. The JSON5 parser recurses without a limit of its own.
const MAX_JSON_BRACKETS: usize = 1000;

/// A kind of file that can be imported.
struct SourceKind {
    /// What to call it in messages.
    name: fn() -> Text,
    /// Tells by the top-level keys whether a file is of this kind.
    recognises: fn(&Fields) -> bool,
    convert: Converter,
}

/// Reads a source's keys, and writes their counterparts into the draft.
enum Converter {
    /// It needs nothing but the source.
    Plain(fn(&mut Fields, &mut Draft) -> ImportResult),
    /// Its result has a link to a MaiBot core.
    WithCore(fn(&mut Fields, &mut Draft, &CoreLink) -> ImportResult),
}

/// The first that recognises a file converts it.
const SOURCE_KINDS: [SourceKind; 5] = [
    SourceKind {
        name: || text!("import-source-plugin"),
        recognises: plugin_adapter::recognises,
        convert: Converter::WithCore(plugin_adapter::convert),
    },
    SourceKind {
        name: || text!("import-source-standalone"),
        recognises: |source| source.has("napcat_server") || source.has("maibot_server"),
        convert: Converter::WithCore(standalone_adapter::convert),
    },
    SourceKind {
        name: || text!("import-source-napcat"),
        recognises: |source| source.has("network"),
        convert: Converter::Plain(napcat::convert),
    },
    SourceKind {
        name: || text!("import-source-onebotfilter"),
        recognises: |source| source.has("bot-apps"),
        convert: Converter::Plain(onebotfilter::convert),
    },
    SourceKind {
        name: || text!("import-source-botshepherd"),
        recognises: |source| source.has("client_endpoint"),
        convert: Converter::Plain(botshepherd::convert),
    },
];

/// Drafts the config that does what `text` did. The source is recognised by its keys; `extension` names the syntax, if
/// it is a usual one. `core` is what is known of MaiBot, for the files of its adapters.
pub(crate) fn import(text: &str, extension: &str, core: &CoreLink) -> ImportResult<Draft> {
    let mut source = Fields::root(parse(text, extension)?);
    if source.has("maim_message") {
        return Err(problem!("import-core-config"));
    }
    let Some(kind) = SOURCE_KINDS.iter().find(|kind| (kind.recognises)(&source)) else {
        return Err(problem!("import-unknown-source", known = list(SOURCE_KINDS.map(|kind| (kind.name)()))));
    };
    let mut draft = Draft::default();
    draft.comment(text!("import-comment-source", source = (kind.name)()));
    match kind.convert {
        Converter::WithCore(convert) => convert(&mut source, &mut draft, core)?,
        Converter::Plain(_) if core.address.is_some() || core.token.is_some() => {
            return Err(problem!("import-needless-flags", source = (kind.name)()));
        }
        Converter::Plain(convert) => convert(&mut source, &mut draft)?,
    }
    draft.note_unread_keys(&source);
    Ok(draft)
}

/// Parses JSON5, TOML or YAML: the one that `extension` names, or else the first that fits.
fn parse(text: &str, extension: &str) -> ImportResult<Value> {
    let invalid = |syntax: &str, line: Option<usize>| match line {
        Some(line) => problem!("import-syntax-at-line", line, syntax),
        None => problem!("import-syntax", syntax),
    };
    let json = || json5::from_str(text).map_err(|error| invalid("JSON", error.position().map(|at| at.line + 1)));
    let toml = || {
        let line = |at: std::ops::Range<usize>| 1 + text.bytes().take(at.start).filter(|byte| *byte == b'\n').count();
        toml::from_str(text).map_err(|error| invalid("TOML", error.span().map(line)))
    };
    let yaml = || {
        // As in OneBotFilter's parser, a bare `on` or `off` is a word.
        serde_saphyr::from_str_with_options(text, serde_saphyr::options! { strict_booleans: true })
            .map_err(|error| invalid("YAML", error.location().and_then(|at| at.line().try_into().ok())))
    };
    if text.matches(['[', '{']).count() > MAX_JSON_BRACKETS && !matches!(extension, "toml" | "yaml" | "yml") {
        return Err(problem!("import-too-nested"));
    }
    match extension {
        "json" | "json5" => json(),
        "toml" => toml(),
        "yaml" | "yml" => yaml(),
        _ => json().or_else(|_| toml()).or_else(|_| yaml()).map_err(|_| problem!("import-unknown-syntax")),
    }
}
