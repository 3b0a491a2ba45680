//! QQ's cards in words. Every app lays its `meta` out differently, but they draw on the same few keys.

use crate::{Text, json::Json};
use std::ops::Range;

/// The keys that are read from a member of `meta`. Within each group, the first that has text counts.
#[rustfmt::skip]
const KEYS: [&str; 22] = [
    "title", "name", "nickname", "giftName", "source", "tag",
    "desc", "text", "address", "contact", "singer", "summary", "content",
    "qqdocurl", "jumpUrl", "jump_url", "url", "pcJumpUrl", "legacyUrl",
    "encode", "news", "feed",
];
const TITLE_KEYS: Range<usize> = 0..6;
const DETAIL_KEYS: Range<usize> = 6..13;
const URL_KEYS: Range<usize> = 13..19;

/// The values of [`KEYS`], read in one pass.
type Detail<'a> = [Json<'a>; KEYS.len()];

/// What a card shows.
pub(super) struct Summary {
    /// The kind of card, in Chinese.
    pub(super) label: &'static str,
    /// Its title and details, on one line.
    pub(super) words: Option<String>,
    /// Where it leads.
    pub(super) url: Option<String>,
}

/// The name of the app that draws a card, if the card is a JSON object.
pub(crate) fn app_of_card(json: &str) -> Option<Text> {
    let [app] = parse_fields(json, ["app"])?;
    Some(app.text().unwrap_or_default())
}

/// Validates an object and reads some of its members, in one pass.
fn parse_fields<'a, const N: usize>(json: &'a str, names: [&str; N]) -> Option<[Json<'a>; N]> {
    let mut found = [Json::default(); N];
    let keep = |key: &[u8], value| {
        if let Some(index) = names.iter().position(|name| name.as_bytes() == key) {
            found[index] = value;
        }
    };
    Json::scan(json, keep).ok()?;
    Some(found)
}

/// Reads a JSON card, which QQ calls an "ark".
pub(super) fn summarize(json: &str) -> Summary {
    let [app, view, prompt, meta] = parse_fields(json, ["app", "view", "prompt", "meta"]).unwrap_or_default();
    // Some apps write `meta` as a string of JSON.
    let meta_text = meta.str();
    let meta = meta_text.as_deref().and_then(|text| Json::parse(text).ok()).unwrap_or(meta);

    let mut words: Option<String> = None;
    let mut url: Option<String> = None;
    meta.members(|_, detail| {
        let detail = detail.fields(KEYS);
        if words.is_none() {
            words = words_of(&detail);
        }
        if url.is_none() {
            url = first_of(&detail, URL_KEYS).map(with_scheme);
        }
    });
    let words = words.or_else(|| prompt.text().map(String::from));
    Summary { label: label(&app.scalar(), &view.scalar()), words, url }
}

/// Reads a `contact` segment, which recommends a person or a group by number.
pub(super) fn summarize_contact(data: Json) -> Summary {
    let label = if data.get("type").scalar() == "group" { "群名片" } else { "名片" };
    Summary { label, words: data.get("id").text().map(String::from), url: None }
}

/// Reads a `music` segment that describes its song itself.
pub(super) fn summarize_song(data: Json) -> Summary {
    let detail = data.fields(KEYS);
    Summary { label: "音乐", words: words_of(&detail), url: first_of(&detail, URL_KEYS) }
}

/// What to call a card of this app and view.
fn label(app: &str, view: &str) -> &'static str {
    match (app.strip_prefix("com.tencent.").unwrap_or(app), view) {
        ("mannounce", _) => "群公告",
        ("map", _) => "位置",
        ("multimsg", _) => "合并转发",
        ("troopsharecard", _) => "群名片",
        ("giftmall.giftark", _) => "礼物",
        ("forum", _) => "频道帖子",
        ("music.lua", _) | (_, "music") => "音乐",
        ("contact.lua", _) | (_, "contact") => "名片",
        (app, _) if app.starts_with("miniapp") => "小程序",
        _ => "卡片",
    }
}

/// The title, details and previews in one member of a card's `meta`.
fn words_of(detail: &Detail) -> Option<String> {
    let [.., news, feed] = detail;
    let headings = [first_of(detail, TITLE_KEYS), first_of(detail, DETAIL_KEYS)].into_iter().flatten();
    let previews = news.items().map(|line| line.get("text").scalar().into_owned());
    // A channel post has its title and its body as lists of pieces.
    let post = feed.fields(["title", "contents"]).map(|part| {
        part.get("contents").items().map(|piece| piece.get("text_content").get("text").scalar()).collect::<String>()
    });
    join_distinct(headings.chain(previews).chain(post))
}

/// The first of these members that has text. A group announcement has its texts in base64.
fn first_of(detail: &Detail, keys: Range<usize>) -> Option<String> {
    let [.., encode, _news, _feed] = detail;
    let text = detail[keys].iter().map(|value| value.scalar()).find(|text| !text.is_empty())?;
    if encode.flag() == Some(true)
        && let Ok(bytes) = base64_simd::STANDARD.decode_to_vec(&*text)
        && let Ok(decoded) = String::from_utf8(bytes)
    {
        return Some(decoded);
    }
    Some(text.into_owned())
}

/// Adds `https://` to a mini app's address, which comes without it.
fn with_scheme(url: String) -> String {
    if url.starts_with("m.q.qq.com/") { format!("https://{url}") } else { url }
}

/// The lines that are not empty, without repeats in a row, on one line.
pub(super) fn join_distinct(lines: impl Iterator<Item = String>) -> Option<String> {
    let mut lines: Vec<String> = lines.filter(|line| !line.is_empty()).collect();
    lines.dedup();
    (!lines.is_empty()).then(|| lines.join(" - "))
}
