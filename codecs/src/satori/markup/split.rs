//! One content as the messages that it stands for.

use super::tree::{Element, Node};
use std::mem;

/// Cuts content into its messages, so that each can be checked, paced and sent by itself. A `<message>` starts a new
/// one, wherever it stands, and a forward is a message of its own. Parts with nothing to show are left out, and their
/// quote goes to the next.
pub fn split_messages(nodes: Vec<Node>) -> Vec<Vec<Node>> {
    let mut parts = Parts::default();
    parts.extend(nodes);
    parts.end_part();
    parts.finished
}

#[derive(Default)]
struct Parts {
    finished: Vec<Vec<Node>>,
    current: Vec<Node>,
}

impl Parts {
    fn extend(&mut self, nodes: Vec<Node>) {
        for node in nodes {
            match node {
                Node::Element(element) if element.is_forward() => {
                    self.end_part();
                    self.finished.push(vec![element.into()]);
                }
                Node::Element(element) if element.name == "message" => {
                    self.end_part();
                    self.extend(element.children);
                    self.end_part();
                }
                // A style cannot span two messages, so its children go on without it.
                Node::Element(mut element) if holds_message(&element) => {
                    let children = mem::take(&mut element.children);
                    self.current.push(element.into());
                    self.extend(children);
                }
                node => self.current.push(node),
            }
        }
    }

    fn end_part(&mut self) {
        let part = mem::take(&mut self.current);
        if part.iter().any(shows_something) {
            self.finished.push(part);
        } else {
            self.current.extend(part.into_iter().rfind(is_quote));
        }
    }
}

fn is_quote(node: &Node) -> bool {
    matches!(node, Node::Element(element) if element.name == "quote")
}

/// Whether there is a `<message>` inside it. Those in a quote are not sent.
fn holds_message(element: &Element) -> bool {
    let is_or_holds_message =
        |node: &Node| matches!(node, Node::Element(child) if child.name == "message" || holds_message(child));
    element.name != "quote" && element.children.iter().any(is_or_holds_message)
}

fn shows_something(node: &Node) -> bool {
    match node {
        Node::Text(text) => !text.trim().is_empty(),
        Node::Element(element) => match element.name.as_str() {
            "author" | "br" => false,
            "quote" => element.attribute("id").is_none() && !element.children.is_empty(),
            "b" | "strong" | "i" | "em" | "u" | "ins" | "s" | "del" | "spl" | "code" | "sup" | "sub" | "p"
            | "template" => element.children.iter().any(shows_something),
            _ => true,
        },
    }
}
