//! Markup as a tree of text and elements.

/// The attributes that make a server open a file or an address. `url` is the old name of `src`, and `file` is that of
/// OneBot's segments, which some servers pass on from extension elements.
const SOURCE_KEYS: [&str; 4] = ["src", "url", "poster", "file"];

/// A piece of markup.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Node {
    /// Text as it is read, with nothing escaped.
    Text(String),
    /// A tag and what it holds.
    Element(Element),
}

/// A tag and what it holds.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Element {
    /// Such as `img`, or `milky:dice` for an extension.
    pub name: String,
    /// In the order in which they were written, each key once.
    pub attributes: Vec<Attribute>,
    /// What stands between its tags.
    pub children: Vec<Node>,
}

/// A key and its value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Attribute {
    /// As it was spelled. `sub-type`, `sub_type` and `subType` are one key.
    pub key: String,
    /// Its value.
    pub value: Value,
}

/// The value of an attribute.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Value {
    /// `key="text"`, with nothing escaped.
    Text(String),
    /// `key` alone is true, and `no-key` false.
    Flag(bool),
}

impl From<Element> for Node {
    fn from(element: Element) -> Self {
        Self::Element(element)
    }
}

impl Element {
    /// An element with no attributes and no children.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The same with an attribute.
    #[must_use]
    pub fn with(mut self, key: &str, value: impl Into<String>) -> Self {
        self.set_attribute(key, value);
        self
    }

    /// The same with an attribute, unless it is missing or empty. NoneBot reads an empty value as `True`.
    #[must_use]
    pub fn with_optional(self, key: &str, value: Option<&str>) -> Self {
        match value {
            None | Some("") => self,
            Some(value) => self.with(key, value),
        }
    }

    /// The same with a bare attribute.
    #[must_use]
    pub fn with_flag(mut self, key: &str) -> Self {
        self.set(key, Value::Flag(true));
        self
    }

    /// The same with these children.
    #[must_use]
    pub fn with_children(self, children: Vec<Node>) -> Self {
        Self { children, ..self }
    }

    /// The text of an attribute, unless it is missing, empty or a flag.
    pub fn attribute(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| is_same_key(&attribute.key, key))?.text()
    }

    /// Whether an attribute is there and not false.
    pub fn flag(&self, key: &str) -> bool {
        let attribute = self.attributes.iter().find(|attribute| is_same_key(&attribute.key, key));
        attribute.is_some_and(|attribute| match &attribute.value {
            Value::Flag(is_set) => *is_set,
            Value::Text(text) => !text.eq_ignore_ascii_case("false"),
        })
    }

    /// Adds an attribute, or replaces its value.
    pub fn set_attribute(&mut self, key: &str, value: impl Into<String>) {
        self.set(key, Value::Text(value.into()));
    }

    /// Takes an attribute away.
    pub fn remove_attribute(&mut self, key: &str) {
        self.attributes.retain(|attribute| !is_same_key(&attribute.key, key));
    }

    /// Whether it is a `<message forward>`.
    pub fn is_forward(&self) -> bool {
        self.name == "message" && self.flag("forward")
    }

    /// The text of an attribute, with or without the prefix of an adapter, as in `milky:summary`.
    pub(super) fn extension_attribute(&self, key: &str) -> Option<&str> {
        let has_key = |attribute: &&Attribute| is_same_key(without_adapter(&attribute.key), key);
        self.attributes.iter().filter(has_key).find_map(Attribute::text)
    }

    pub(super) fn set(&mut self, key: &str, value: Value) {
        match self.attributes.iter_mut().find(|attribute| is_same_key(&attribute.key, key)) {
            Some(attribute) => attribute.value = value,
            None => self.attributes.push(Attribute { key: key.to_owned(), value }),
        }
    }
}

impl Attribute {
    fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) if !text.is_empty() => Some(text),
            _ => None,
        }
    }
}

/// Calls `visit` for every element, each before its children.
pub fn visit_elements<'a>(nodes: &'a [Node], visit: &mut impl FnMut(&'a Element)) {
    for node in nodes {
        if let Node::Element(element) = node {
            visit(element);
            visit_elements(&element.children, visit);
        }
    }
}

/// As [`visit_elements`], for changing them.
pub fn visit_elements_mut(nodes: &mut [Node], visit: &mut impl FnMut(&mut Element)) {
    for node in nodes {
        if let Node::Element(element) = node {
            visit(element);
            visit_elements_mut(&mut element.children, visit);
        }
    }
}

/// Every file and address that a server may open in order to send `nodes`, in elements of any name and at any depth.
pub fn sources(nodes: &[Node]) -> Vec<&str> {
    let is_source = |attribute: &&Attribute| SOURCE_KEYS.contains(&without_adapter(&attribute.key));
    let mut sources = Vec::new();
    visit_elements(nodes, &mut |element| {
        sources.extend(element.attributes.iter().filter(is_source).filter_map(Attribute::text));
    });
    sources
}

/// Whether `byte` may stand in the name of an element or attribute.
pub(super) fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b':' | b'.')
}

/// Whether `text` may be the name of an element or attribute.
pub(super) fn is_name(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(is_name_byte)
}

/// The `dice` of `milky:dice`.
pub(super) fn without_adapter(name: &str) -> &str {
    name.split_once(':').map_or(name, |(_, name)| name)
}

/// Whether two keys are the same in camel case, into which every parser turns them.
fn is_same_key(left: &str, right: &str) -> bool {
    camel_case(left).eq(camel_case(right))
}

fn camel_case(key: &str) -> impl Iterator<Item = u8> {
    let mut bytes = key.bytes().peekable();
    std::iter::from_fn(move || {
        let byte = bytes.next()?;
        let word_start = bytes.next_if(|next| matches!(byte, b'-' | b'_') && next.is_ascii_lowercase());
        Some(word_start.map_or(byte, |letter| letter.to_ascii_uppercase()))
    })
}
