//! The rules for the source tree: which way imports point, how a file opens, and where protocols may be named.

use regex::Regex;
use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
    sync::LazyLock,
};

/// The source folders of the crates.
const CRATES: [&str; 4] = ["src", "adapters/src", "codecs/src", "locale/src"];
/// The folders that work the same for every protocol.
const NEUTRAL_FOLDERS: [&str; 3] = ["src/pipeline", "src/journal", "codecs/src/model"];
const PROTOCOLS: [&str; 9] = ["onebot", "maim", "maibot", "napcat", "nats", "mcp", "webhook", "milky", "satori"];

/// A source file.
struct Source {
    /// From the repository's root, with forward slashes.
    path: String,
    text: String,
}

/// Every Rust file in `folder` and below.
fn sources(folder: &str) -> Vec<Source> {
    let mut found = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap() {
        let entry = entry.unwrap();
        let path = format!("{folder}/{}", entry.file_name().to_string_lossy());
        if entry.path().is_dir() {
            found.extend(sources(&path));
        } else if path.ends_with(".rs") {
            found.push(Source { path, text: fs::read_to_string(entry.path()).unwrap() });
        }
    }
    found.sort_by(|a, b| a.path.cmp(&b.path));
    found
}

/// The words and punctuation of `text`, without comments and literals.
fn tokens(text: &str) -> Vec<&str> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        let skipped = r###"//[^\n]*|/\*.*?\*/|b?r##".*?"##|b?r#".*?"#|b?r"[^"]*"|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)'"###;
        Regex::new(&format!(r"(?s){skipped}|(?<token>[A-Za-z0-9_]+|::|[{{}},;*!])")).unwrap()
    });
    TOKEN.captures_iter(text).filter_map(|found| Some(found.name("token")?.as_str())).collect()
}

/// The first name of each path in what follows a `::`: `a` for `a::b`, and `a` and `c` for `{a::b, c}`.
fn first_names<'a>(tokens: &[&'a str]) -> Vec<&'a str> {
    if tokens[0] != "{" {
        return vec![tokens[0]];
    }
    let mut names = Vec::new();
    let mut depth = 0;
    for pair in tokens.windows(2) {
        match pair[0] {
            "{" => depth += 1,
            "}" if depth == 1 => break,
            "}" => depth -= 1,
            _ => {}
        }
        if depth == 1 && matches!(pair[0], "{" | ",") && pair[1] != "}" {
            names.push(pair[1]);
        }
    }
    names
}

/// The names that a file takes from the crate's root, by `crate::` or by enough `super::`.
///
/// `file_depth` is 1 for a top-level module, 2 for its children, and so on.
fn names_from_root(text: &str, file_depth: usize) -> Vec<&str> {
    let tokens = tokens(text);
    let mut names = Vec::new();
    // For each open brace, whether it opens an inline module.
    let mut braces = Vec::new();
    for index in 0..tokens.len() {
        match &tokens[index..] {
            ["{", ..] => braces.push(index >= 2 && tokens[index - 2] == "mod"),
            ["}", ..] => {
                braces.pop();
            }
            ["crate", "::", rest @ ..] => names.extend(first_names(rest)),
            path @ ["super", "::", ..] => {
                let steps = path.chunks(2).take_while(|step| *step == ["super", "::"]).count();
                if steps == file_depth + braces.iter().filter(|is_module| **is_module).count() {
                    names.extend(first_names(&path[2 * steps..]));
                }
            }
            _ => {}
        }
    }
    names
}

/// For each top-level module, the other ones that it imports, each with a file that does so.
type Imports = BTreeMap<String, BTreeMap<String, String>>;

fn imports(folder: &str, sources: &[Source]) -> Imports {
    let module_path = |source: &Source| -> Vec<String> {
        let path = source.path[folder.len() + 1..].trim_end_matches(".rs").trim_end_matches("/mod");
        path.split('/').map(str::to_owned).collect()
    };
    let is_root = |source: &&Source| matches!(&*module_path(source)[0], "lib" | "main");
    let modules: Vec<_> = sources.iter().filter(|source| !is_root(source)).collect();

    // The module behind each name at the root: a module itself, a macro, or what the root exports again.
    let mut owners = BTreeMap::new();
    for source in &modules {
        let module = module_path(source).remove(0);
        for window in tokens(&source.text).windows(3) {
            if let ["macro_rules", "!", name] = *window {
                owners.insert(name.to_owned(), module.clone());
            }
        }
        owners.insert(module.clone(), module);
    }
    for root in sources.iter().filter(is_root) {
        for statement in tokens(&root.text).split(|token| *token == ";") {
            let Some(start) = statement.iter().position(|token| *token == "use") else { continue };
            let module = statement[start + 1];
            for name in statement[start + 2..].iter().filter(|name| !matches!(**name, "::" | "{" | "}" | ",")) {
                owners.entry(name.to_string()).or_insert_with(|| module.to_owned());
            }
        }
    }

    let mut imports = Imports::new();
    for source in modules {
        let path = module_path(source);
        for name in names_from_root(&source.text, path.len()) {
            // A name that the root does not list is its own constant, or comes from its `pub use module::*`.
            let is_constant = !name.contains(|letter: char| letter.is_lowercase());
            let owner = owners.get(name).or(owners.get("*").filter(|_| !is_constant));
            if let Some(owner) = owner.filter(|owner| **owner != path[0]) {
                let place = format!("{name} in {}", source.path);
                imports.entry(path[0].clone()).or_default().entry(owner.clone()).or_insert(place);
            }
        }
    }
    imports
}

/// Whether `from` imports `to`, directly or through other modules.
fn reaches<'a>(imports: &'a Imports, from: &'a str, to: &str, seen: &mut BTreeSet<&'a str>) -> bool {
    let mut next = imports.get(from).into_iter().flat_map(BTreeMap::keys);
    from == to || seen.insert(from) && next.any(|module| reaches(imports, module, to, seen))
}

/// Every import that is part of a circle.
fn circles(imports: &Imports) -> Vec<String> {
    let mut found = Vec::new();
    for (module, imported) in imports {
        for (other, place) in imported {
            if reaches(imports, other, module, &mut BTreeSet::new()) {
                found.push(format!("{module} -> {other} ({place})"));
            }
        }
    }
    found
}

#[test]
fn no_top_level_modules_import_each_other_in_a_circle() {
    let mut found = Vec::new();
    for folder in CRATES {
        let mut imports = imports(folder, &sources(folder));
        assert!(!imports.is_empty(), "no import was found in {folder}");
        // The one exception is a file, not a folder: an `Answer` may hold a OneBot response, and the OneBot codec
        // writes answers.
        if let Some(of_answer) = imports.get_mut("answer") {
            of_answer.remove("onebot11");
        }
        found.extend(circles(&imports));
    }
    assert!(found.is_empty(), "these imports form circles:\n{}", found.join("\n"));
}

#[test]
fn a_circle_is_found_through_groups_exports_and_super() {
    let files = [
        ("x/lib.rs", "mod a; mod b; mod c; mod d; pub use b::{Named, Other}; pub use c::*;"),
        ("x/a/inner.rs", "use crate::{a::{d, e}, Named};"),
        ("x/b.rs", "fn f() { crate::Globbed::new(); } mod tests { use super::d; }"),
        ("x/c/mod.rs", "use super::a::Thing; // crate::d\nconst TEXT: &str = \"crate::d\";"),
        ("x/d.rs", "use crate::a;"),
    ];
    let sources = files.map(|(path, text)| Source { path: path.to_owned(), text: text.to_owned() });
    assert_eq!(
        circles(&imports("x", &sources)),
        ["a -> b (Named in x/a/inner.rs)", "b -> c (Globbed in x/b.rs)", "c -> a (a in x/c/mod.rs)"]
    );
}

#[test]
fn every_source_file_opens_with_its_job() {
    let files = CRATES.into_iter().flat_map(sources);
    let found: Vec<_> = files.filter(|source| !source.text.starts_with("//! ")).map(|source| source.path).collect();
    assert!(found.is_empty(), "these files do not open with a `//!` line:\n{}", found.join("\n"));
}

#[test]
fn the_pipeline_the_journal_and_the_model_name_no_protocol() {
    let mut found = Vec::new();
    for source in NEUTRAL_FOLDERS.into_iter().flat_map(sources) {
        for (number, line) in (1..).zip(source.text.to_lowercase().lines()) {
            for protocol in PROTOCOLS.iter().filter(|protocol| line.contains(**protocol)) {
                found.push(format!("{}:{number}: {protocol}", source.path));
            }
        }
    }
    assert!(found.is_empty(), "these lines name a protocol:\n{}", found.join("\n"));
}
