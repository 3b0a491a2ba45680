//! Mutations that keep JSON valid. Flipping bytes alone seldom gets past the scanner.

use botferry_codecs::json::{Json, MAX_DEPTH};
use std::sync::LazyLock;

/// Values that decoders are likely to get wrong.
const ODD_VALUES: &str = r#"[null, true, false, 0, -0, 1, 2, -1, 1.5, 1e3, 1e999, 4294967296, 9007199254740993,
    -9223372036854775808, 99999999999999999999, "", " ", "0", "01", " 1", "all", "\ud83c", "\u0000", "é🍜", [], {}, [[]],
    [{}], "base64://AA==", "file:///a/b", "http://a/b", "[CQ:image,file=a]", "[CQ:node,content=&#91;CQ:file&#44;file=a&#93;]",
    {"type": "image", "data": {"file": "a"}}, "{'name': 'GROUP_BAN', 'args': {'qq_id': 1, 'duration': 2}}"]"#;

/// The codecs' own string literals, one a line, as `run` lists them.
static WORDS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let list = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/words"));
    list.expect("start the targets with fuzz/run").lines().map(String::from).collect()
});

/// A target whose input is JSON.
#[macro_export]
macro_rules! json_target {
    ($check:expr) => {
        libfuzzer_sys::fuzz_target!(|data: &[u8]| ($check)($crate::bytes(data)));
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
            $crate::mutate::json(data, size, max_size, seed)
        });
    };
}

/// A libFuzzer mutator: changes a JSON value three times in four, and otherwise bytes. Returns the new size.
pub fn json(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let text = str::from_utf8(&data[..size]).ok().filter(|_| random.u8(..4) > 0);
    match text.and_then(|text| change_one_value(text, &mut random)).filter(|text| text.len() <= max_size) {
        Some(text) => {
            data[..text.len()].copy_from_slice(text.as_bytes());
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}

/// Replaces one value, or adds a member to it.
fn change_one_value(text: &str, random: &mut fastrand::Rng) -> Option<String> {
    let mut values = Vec::new();
    collect_values(Json::parse(text).ok()?, 0, &mut values);
    let Nested { text: old, depth } = *random.choice(&values)?;
    let adds_member = old.len() > 2 && old.starts_with('{') && random.bool();
    let new = match random.u8(..16) {
        0 => {
            let levels_left = MAX_DEPTH.saturating_sub(depth + u32::from(adds_member)) as usize;
            "[".repeat(levels_left) + "0" + &"]".repeat(levels_left)
        }
        1 => format!("[{old},{old}]"),
        2 => format!("{{{}:{old}}}", random.choice(&*WORDS)?),
        3..6 => random.choice(&values)?.text.to_owned(),
        6..11 => random.choice(&*WORDS)?.clone(),
        _ => random.choice(Json::parse(ODD_VALUES).unwrap().items().collect::<Vec<_>>())?.raw().to_owned(),
    };
    let new = if adds_member { format!("{},{}:{new}}}", &old[..old.len() - 1], random.choice(&*WORDS)?) } else { new };
    let start = old.as_ptr().addr() - text.as_ptr().addr();
    Some([&text[..start], &new, &text[start + old.len()..]].concat())
}

/// A value, and how many levels lie around it.
#[derive(Clone, Copy)]
struct Nested<'a> {
    text: &'a str,
    depth: u32,
}

/// Adds `value` and all that it contains to `values`.
fn collect_values<'a>(value: Json<'a>, depth: u32, values: &mut Vec<Nested<'a>>) {
    values.push(Nested { text: value.raw(), depth });
    // The levels of a deeply nested array would crowd out every other value.
    if !value.raw().starts_with("[[[") {
        value.members(|_, member| collect_values(member, depth + 1, values));
        for item in value.items() {
            collect_values(item, depth + 1, values);
        }
    }
}
