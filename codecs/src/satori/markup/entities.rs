//! Escaping, and its reverse.

/// The bytes from `&` to `;` in the longest entity that is read, `&#x0010ffff;`.
const LONGEST_ENTITY: usize = 12;

/// `text` as it may stand between tags or in an attribute. It does not protect line breaks, as [`write`](super::write())
/// does.
pub fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    push_attribute_value(&mut out, text);
    out
}

/// Adds text that stands between tags. Other characters stay raw: `@satorijs/element` corrupts the entity of an emoji.
pub(super) fn push_text(out: &mut String, text: &str) {
    let mut copied_to = 0;
    for at in memchr::memchr3_iter(b'&', b'<', b'>', text.as_bytes()) {
        out.push_str(&text[copied_to..at]);
        out.push_str(match text.as_bytes()[at] {
            b'&' => "&amp;",
            b'<' => "&lt;",
            _ => "&gt;",
        });
        copied_to = at + 1;
    }
    out.push_str(&text[copied_to..]);
}

/// Adds text that stands between double quotes.
pub(super) fn push_attribute_value(out: &mut String, value: &str) {
    for (index, piece) in value.split('"').enumerate() {
        if index > 0 {
            out.push_str("&quot;");
        }
        push_text(out, piece);
    }
}

/// Replaces each entity once. An `&` that starts none stays, as in a URL that was not escaped.
pub(super) fn unescape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('&') {
        out.push_str(before);
        let end = after.bytes().take(LONGEST_ENTITY - 1).position(|byte| byte == b';');
        let entity = end.and_then(|end| Some((character_of(&after[..end])?, &after[end + 1..])));
        let (character, after) = entity.unwrap_or(('&', after));
        out.push(character);
        rest = after;
    }
    out.push_str(rest);
    out
}

/// The character that `&name;` stands for. Satori has only four names: `&apos;` and `&nbsp;` are text.
fn character_of(name: &str) -> Option<char> {
    match name {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        _ => {
            let number = name.strip_prefix('#').filter(|number| !number.contains('+'))?;
            let code = match number.strip_prefix(['x', 'X']) {
                Some(hex) => u32::from_str_radix(hex, 16),
                None => number.parse(),
            };
            char::from_u32(code.ok()?)
        }
    }
}
