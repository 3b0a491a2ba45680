//! Every message has both languages, and the source and the catalogue agree on ids and arguments.

use fluent_syntax::{
    ast::{Entry, Expression, InlineExpression, Pattern, PatternElement},
    parser,
};
use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

/// The folders whose code uses the catalogue, from the repository's root.
const SOURCES: [&str; 4] = ["src", "adapters/src", "locale/src", "console/public/app"];
/// Messages that are found by their English, and so are not named in the code. Their own tests check them.
const FOUND_BY_ENGLISH: [&str; 2] = ["help-", "key-"];

#[derive(Debug)]
struct Message {
    words: String,
    variables: BTreeSet<String>,
    has_hint: bool,
}

impl Message {
    fn read(&mut self, pattern: &Pattern<&str>) {
        for element in &pattern.elements {
            match element {
                PatternElement::TextElement { value } => self.words += value,
                PatternElement::Placeable { expression: Expression::Inline(inline) } => self.read_inline(inline),
                PatternElement::Placeable { expression: Expression::Select { selector, variants } } => {
                    self.read_inline(selector);
                    for variant in variants {
                        self.read(&variant.value);
                    }
                }
            }
        }
    }

    fn read_inline(&mut self, inline: &InlineExpression<&str>) {
        match inline {
            InlineExpression::VariableReference { id } => {
                self.variables.insert(id.name.to_owned());
            }
            InlineExpression::StringLiteral { .. } => {}
            other => panic!("a message may hold only variables and literals, and not {other:?}"),
        }
    }
}

fn files(folder: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder)).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files(path.to_str().unwrap()));
        } else {
            found.push(path);
        }
    }
    found
}

fn catalogue(language: &str) -> BTreeMap<String, Message> {
    let mut messages = BTreeMap::new();
    for path in files(&format!("locale/catalogue/{language}")) {
        let source = fs::read_to_string(&path).unwrap();
        let resource = parser::parse(&*source).unwrap_or_else(|(_, errors)| {
            let slices: Vec<_> = errors.iter().map(|error| &source[error.slice.clone().unwrap()]).collect();
            panic!("{} is not valid Fluent at {slices:#?}", path.display())
        });
        for entry in resource.body {
            let Entry::Message(parsed) = entry else { continue };
            let has_hint = parsed.attributes.iter().any(|attribute| attribute.id.name == "hint");
            let mut message = Message { words: String::new(), variables: BTreeSet::new(), has_hint };
            message.read(parsed.value.as_ref().unwrap());
            for attribute in &parsed.attributes {
                message.read(&attribute.value);
            }
            let earlier = messages.insert(parsed.id.name.to_owned(), message);
            assert!(earlier.is_none(), "{} stands twice in {language}", parsed.id.name);
        }
    }
    messages
}

fn sources() -> Vec<String> {
    SOURCES.into_iter().flat_map(files).map(|path| fs::read_to_string(path).unwrap()).collect()
}

/// A use of `text!`, `say!` or `problem!`, or of the console's `t`.
#[derive(Debug, PartialEq)]
struct Use {
    id: String,
    arguments: BTreeSet<String>,
    is_problem: bool,
}

/// The parts between the commas of the call whose `(` has just been read.
fn call_parts(rest: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    let mut start = 0;
    let mut depth = 0;
    let mut is_in_string = false;
    let mut is_escaped = false;
    for (index, character) in rest.char_indices() {
        let is_character_literal =
            rest[..index].ends_with('\'') && rest[index + character.len_utf8()..].starts_with('\'');
        match character {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = true,
            _ if is_character_literal && !is_in_string => {}
            '"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            '(' | '[' | '{' => depth += 1,
            ',' | ')' if depth == 0 => {
                parts.push(rest[start..index].trim());
                start = index + 1;
                if character == ')' {
                    break;
                }
            }
            ')' | ']' | '}' => depth -= 1,
            _ => {}
        }
    }
    parts.retain(|part| !part.is_empty());
    parts
}

fn uses(source: &str) -> Vec<Use> {
    let code: Vec<_> = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.join("\n");
    let mut found = Vec::new();
    for name in ["text!(", "say!(", "problem!("] {
        for (index, _) in code.match_indices(name) {
            let parts = call_parts(&code[index + name.len()..]);
            let Some(id) = parts[0].strip_prefix('"') else { continue };
            found.push(Use {
                id: id.trim_end_matches('"').to_owned(),
                arguments: parts[1..].iter().map(|part| part.split('=').next().unwrap().trim().to_owned()).collect(),
                is_problem: name == "problem!(",
            });
        }
    }
    for (index, _) in code.match_indices("t(\"console-") {
        let parts = call_parts(&code[index + "t(".len()..]);
        // The values are one object, whose members read like the parts of a call.
        let members = parts.get(1).map(|object| format!("{})", &object[1..object.len() - 1])).unwrap_or_default();
        let names = call_parts(&members).into_iter().map(|member| member.split(':').next().unwrap().to_owned());
        found.push(Use { id: parts[0].trim_matches('"').to_owned(), arguments: names.collect(), is_problem: false });
    }
    found
}

fn assert_none(faults: Vec<String>) {
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn every_message_has_both_languages_with_the_same_variables() {
    let english = catalogue("en");
    let chinese = catalogue("zh");
    let mut faults = Vec::new();
    for id in english.keys().chain(chinese.keys()).collect::<BTreeSet<_>>() {
        let (Some(english), Some(chinese)) = (english.get(id), chinese.get(id)) else {
            faults.push(format!("{id} lacks a language"));
            continue;
        };
        if english.variables != chinese.variables || english.has_hint != chinese.has_hint {
            faults.push(format!("{id} differs in its variables or its hint"));
        }
        let is_sentence = english.words.split(' ').filter(|word| word.chars().any(char::is_lowercase)).count() >= 3;
        if is_sentence && chinese.words.is_ascii() {
            faults.push(format!("{id} has no Chinese in it"));
        }
    }
    assert_none(faults);
}

#[test]
fn every_use_names_a_message_and_gives_its_variables() {
    let english = catalogue("en");
    let mut faults = Vec::new();
    for Use { id, arguments, is_problem } in sources().iter().flat_map(|source| uses(source)) {
        match english.get(&id) {
            None => faults.push(format!("{id} is not in the catalogue")),
            Some(message) if message.variables != arguments => {
                faults.push(format!("{id} takes {:?}, and is given {arguments:?}", message.variables));
            }
            Some(message) if message.has_hint != is_problem => {
                faults.push(format!("{id}: `problem!` is for the messages that have a hint, and only for them"));
            }
            Some(_) => {}
        }
    }
    assert_none(faults);
}

#[test]
fn every_message_is_used() {
    let sources = sources().concat();
    let quoted: BTreeSet<_> = sources.split('"').collect();
    let is_used = |id: &str| quoted.contains(id) || FOUND_BY_ENGLISH.iter().any(|prefix| id.starts_with(prefix));
    assert_none(catalogue("en").into_keys().filter(|id| !is_used(id)).map(|id| format!("{id} is not used")).collect());
}

#[test]
fn a_use_is_read_past_nested_calls_strings_and_characters() {
    let found = uses(r#"f(problem!("a-b", one, two = g(x, ",)\""), three = y.split(')'),), z)"#);
    let arguments = ["one", "two", "three"].map(str::to_owned).into();
    assert_eq!(found, [Use { id: "a-b".to_owned(), arguments, is_problem: true }]);
}
