//! Markup to a tree, in one pass and without recursion.
//!
//! It reads as the real parsers do: a tag ends at the first `>`, even inside quotes; an unclosed tag holds all that
//! follows; a closing tag that does not match disappears; and white space with a line break vanishes next to a tag and
//! at either end. It differs only where they lose text: a `<` that no name follows, as in `a < b > c`, is text, and
//! `<br>` needs no closing.

use super::{
    entities::unescape,
    tree::{Element, Node, Value, is_name, is_name_byte},
};
use crate::DecodeError;

/// How deeply elements may nest, which bounds the recursion of all that walks the tree.
pub const MAX_DEPTH: usize = 64;

/// How many elements one content may have, which bounds the tree's memory.
pub const MAX_ELEMENTS: usize = 50_000;

/// How many attributes one element may have.
pub const MAX_ATTRIBUTES: usize = 64;

const TOO_DEEP: DecodeError = DecodeError::Unexpected("its markup is nested too deeply");
const TOO_MANY: DecodeError = DecodeError::Unexpected("its markup has too many elements or attributes");

/// Reads markup. Any text is markup, so it fails only beyond [`MAX_DEPTH`], [`MAX_ELEMENTS`] or [`MAX_ATTRIBUTES`].
pub fn parse(content: &str) -> Result<Vec<Node>, DecodeError> {
    let mut tree = Builder::default();
    let mut scanner = Scanner::new(content);
    while let Some((text, tag)) = scanner.next_tag() {
        tree.push_text(trimmed(unescape(text)));
        match tag {
            Tag::Comment => {}
            Tag::Closing { name } => tree.close(name),
            Tag::Opening { name, attributes, is_empty } => {
                tree.open(read_element(name, attributes)?)?;
                if is_empty || name == "br" {
                    tree.close(name);
                }
            }
        }
    }
    tree.push_text(trimmed(unescape(scanner.rest)));
    Ok(tree.finish())
}

/// What stands between `<` and `>`.
enum Tag<'a> {
    Opening { name: &'a str, attributes: &'a str, is_empty: bool },
    Closing { name: &'a str },
    Comment,
}

/// Finds the tags.
struct Scanner<'a> {
    rest: &'a str,
    /// False once a search for `-->` has failed. Searching again for each `<!--` would take quadratic time.
    may_have_comments: bool,
}

impl<'a> Scanner<'a> {
    fn new(content: &'a str) -> Self {
        Self { rest: content, may_have_comments: true }
    }

    /// The text before the next tag, and that tag. With none left, the last text is in `self.rest`.
    fn next_tag(&mut self) -> Option<(&'a str, Tag<'a>)> {
        let content = self.rest;
        for start in memchr::memchr_iter(b'<', content.as_bytes()) {
            let inside = &content[start + 1..];
            if let Some(comment) = inside.strip_prefix("!--").filter(|_| self.may_have_comments) {
                if let Some((_, rest)) = comment.split_once("-->") {
                    self.rest = rest;
                    return Some((&content[..start], Tag::Comment));
                }
                self.may_have_comments = false;
            }
            let after_slash = inside.strip_prefix('/');
            let Some((name, after_name)) = split_name(after_slash.unwrap_or(inside)) else { continue };
            let (attributes, rest) = after_name.split_once('>')?;
            let tag = match (after_slash, attributes.strip_suffix('/')) {
                (Some(_), _) => Tag::Closing { name },
                (None, Some(attributes)) => Tag::Opening { name, attributes, is_empty: true },
                (None, None) => Tag::Opening { name, attributes, is_empty: false },
            };
            self.rest = rest;
            return Some((&content[..start], tag));
        }
        None
    }
}

/// The element's name that `text` starts with, and what follows it.
fn split_name(text: &str) -> Option<(&str, &str)> {
    let length = text.bytes().take_while(|byte| is_name_byte(*byte)).count();
    let (name, rest) = text.split_at(length);
    let starts_well = name.starts_with(|first: char| first.is_ascii_alphabetic());
    let ends_well = rest.starts_with(|next: char| next.is_whitespace() || matches!(next, '/' | '>'));
    (starts_well && ends_well).then_some((name, rest))
}

/// An element with its attributes. A value needs quotes, and of two with one key the last counts.
fn read_element(name: &str, attributes: &str) -> Result<Element, DecodeError> {
    let is_separator = |character: char| character.is_whitespace() || character == '=';
    let mut element = Element::new(name);
    let mut rest = attributes.trim_start_matches(is_separator);
    let mut count = 0;
    while !rest.is_empty() {
        count += 1;
        if count > MAX_ATTRIBUTES {
            return Err(TOO_MANY);
        }
        let (word, after_word) = rest.split_at(rest.find(is_separator).unwrap_or(rest.len()));
        let (key, value, after_value) = match (split_quoted(after_word), word.strip_prefix("no-")) {
            (Some((text, after_value)), _) => (word, Value::Text(unescape(text)), after_value),
            (None, Some(key)) => (key, Value::Flag(false), after_word),
            (None, None) => (word, Value::Flag(true), after_word),
        };
        if is_name(key) {
            element.set(key, value);
        }
        rest = after_value.trim_start_matches(is_separator);
    }
    Ok(element)
}

/// The value of the `="value"` or `='value'` that `text` starts with, and what follows it.
fn split_quoted(text: &str) -> Option<(&str, &str)> {
    let quoted = text.strip_prefix('=')?;
    let quote = quoted.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    quoted[1..].split_once(quote)
}

/// `text` without the white space at either end that has a line break, which is taken for indentation.
fn trimmed(mut text: String) -> String {
    let end = text.trim_end().len();
    if text[end..].contains('\n') {
        text.truncate(end);
    }
    let start = text.len() - text.trim_start().len();
    if text[..start].contains('\n') {
        text.drain(..start);
    }
    text
}

/// The tree so far.
#[derive(Default)]
struct Builder {
    top_level: Vec<Node>,
    /// The elements that are not closed yet, the innermost last.
    open: Vec<Element>,
    element_count: usize,
}

impl Builder {
    /// The nodes to which the next one is added.
    fn siblings(&mut self) -> &mut Vec<Node> {
        self.open.last_mut().map_or(&mut self.top_level, |parent| &mut parent.children)
    }

    fn push_text(&mut self, text: String) {
        let siblings = self.siblings();
        match siblings.last_mut() {
            Some(Node::Text(before)) => before.push_str(&text),
            _ if text.is_empty() => {}
            _ => siblings.push(Node::Text(text)),
        }
    }

    fn open(&mut self, element: Element) -> Result<(), DecodeError> {
        self.element_count += 1;
        if self.element_count > MAX_ELEMENTS {
            return Err(TOO_MANY);
        }
        if self.open.len() == MAX_DEPTH {
            return Err(TOO_DEEP);
        }
        self.open.push(element);
        Ok(())
    }

    fn close(&mut self, name: &str) {
        if let Some(element) = self.open.pop_if(|innermost| innermost.name == name) {
            self.push_element(element);
        }
    }

    /// Adds a finished element. To the real parsers, text is the element `<text content>`, so that is read as text.
    fn push_element(&mut self, element: Element) {
        match element.attribute("content").or_else(|| element.attribute("text")) {
            Some(text) if element.name == "text" => self.push_text(text.to_owned()),
            _ => self.siblings().push(element.into()),
        }
    }

    fn finish(mut self) -> Vec<Node> {
        while let Some(element) = self.open.pop() {
            self.push_element(element);
        }
        self.top_level
    }
}
