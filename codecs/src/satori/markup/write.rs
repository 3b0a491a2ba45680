//! A tree to markup, with line breaks in a form that survives the reader's parser.

use super::{
    Reader,
    entities::{push_attribute_value, push_text},
    tree::{Attribute, Element, Node, Value, is_name},
};

/// Writes markup in which all text stays text. An element or attribute whose name could break out of its tag is left
/// out, though not the element's children.
pub fn write(nodes: &[Node], reader: Reader) -> String {
    let mut out = String::new();
    write_nodes(&mut out, nodes, reader);
    out
}

fn write_nodes(out: &mut String, nodes: &[Node], reader: Reader) {
    for node in nodes {
        match (node, reader) {
            (Node::Element(element), _) => write_element(out, element, reader),
            (Node::Text(text), Reader::Server) => write_with_br(out, text),
            (Node::Text(text), Reader::Client) => write_for_client(out, text),
        }
    }
}

fn write_element(out: &mut String, element: &Element, reader: Reader) {
    if !is_name(&element.name) {
        write_nodes(out, &element.children, reader);
        return;
    }
    out.extend(["<", &element.name]);
    for attribute in element.attributes.iter().filter(|attribute| is_name(&attribute.key)) {
        write_attribute(out, attribute, reader);
    }
    if element.children.is_empty() {
        out.push_str("/>");
        return;
    }
    out.push('>');
    write_nodes(out, &element.children, reader);
    out.extend(["</", &element.name, ">"]);
}

fn write_attribute(out: &mut String, Attribute { key, value }: &Attribute, reader: Reader) {
    match value {
        // satori-python, and so Entari, loses a message in which `forward` or `cache` has no value. A false one is left
        // out, because "false" is true to Koishi.
        Value::Flag(true) if reader == Reader::Client => out.extend([" ", key, "=\"true\""]),
        Value::Flag(false) if reader == Reader::Client => {}
        Value::Flag(true) => out.extend([" ", key]),
        Value::Flag(false) => out.extend([" no-", key]),
        Value::Text(text) => {
            out.reserve(key.len() + text.len() + r#" =""/>"#.len());
            out.extend([" ", key, "=\""]);
            push_attribute_value(out, text);
            out.push('"');
        }
    }
}

/// Writes text with `<br/>` for each line break, which every parser keeps.
fn write_with_br(out: &mut String, text: &str) {
    for (index, line) in text.split('\n').enumerate() {
        if index > 0 {
            out.push_str("<br/>");
        }
        push_text(out, line);
    }
}

/// Writes text for a bot. The frameworks' plain-text views drop `<br/>`, so it is used only at the edges, where a raw
/// line break would vanish.
fn write_for_client(out: &mut String, text: &str) {
    let from_first_word = text.trim_start_matches(is_space);
    let mut rest = from_first_word.trim_end_matches(is_space);
    let trailing_space = &from_first_word[rest.len()..];
    write_with_br(out, &text[..text.len() - from_first_word.len()]);
    while let Some(line_end) = rest.find('\n') {
        let line = rest[..line_end].trim_end_matches(is_space);
        let next_line = rest[line_end..].trim_start_matches(is_space);
        push_text(out, line);
        write_between_lines(out, &rest[line.len()..rest.len() - next_line.len()]);
        rest = next_line;
    }
    push_text(out, rest);
    write_with_br(out, trailing_space);
}

/// Writes the white space between two lines that are not blank.
///
/// Both Python parsers collapse blank lines, except in an attribute. All three parsers read `<text>` as plain text:
/// NoneBot's from its `text`, the others from its `content`. Any other parser shows the children of what it does not
/// know.
fn write_between_lines(out: &mut String, space: &str) {
    if space.matches('\n').count() == 1 {
        out.push_str(space);
        return;
    }
    out.extend(["<text content=\"", space, "\" text=\"", space, "\">"]);
    write_with_br(out, space);
    out.push_str("</text>");
}

/// Whether JavaScript or Python takes it for white space.
fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{1c}'..='\u{1f}')
}
