//! QQ's cards in words. Every app lays its `meta` out differently, but they draw on the same few keys.

use crate::{Text, json::Json};

const TITLE_KEYS: [&str; 6] = ["title", "name", "nickname", "giftName", "source", "tag"];
const DETAIL_KEYS: [&str; 7] = ["desc", "text", "address", "contact", "singer", "summary", "content"];
const URL_KEYS: [&str; 6] = ["qqdocurl", "jumpUrl", "jump_url", "url", "pcJumpUrl", "legacyUrl"];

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
    let card = Json::parse(json).ok().filter(|card| card.is_object())?;
    Some(card.get("app").text().unwrap_or_default())
}

/// Reads a JSON card, which QQ calls an "ark".
pub(super) fn summarize(json: &str) -> Summary {
    let [app, view, prompt, meta] = Json::parse(json).unwrap_or_default().fields(["app", "view", "prompt", "meta"]);
    // Some apps write `meta` as a string of JSON.
    let meta_text = meta.str();
    let meta = meta_text.as_deref().and_then(|text| Json::parse(text).ok()).unwrap_or(meta);

    let mut words: Option<String> = None;
    let mut url: Option<String> = None;
    meta.members(|_, detail| {
        if words.is_none() {
            words = words_of(detail);
        }
        if url.is_none() {
            url = first_of(detail, &URL_KEYS).map(with_scheme);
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
    Summary { label: "音乐", words: words_of(data), url: first_of(data, &URL_KEYS) }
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
fn words_of(detail: Json) -> Option<String> {
    let headings = [first_of(detail, &TITLE_KEYS), first_of(detail, &DETAIL_KEYS)].into_iter().flatten();
    let previews = detail.get("news").items().map(|line| line.get("text").scalar().into_owned());
    // A channel post has its title and its body as lists of pieces.
    let post = detail.get("feed").fields(["title", "contents"]).map(|part| {
        part.get("contents").items().map(|piece| piece.get("text_content").get("text").scalar()).collect::<String>()
    });
    join_distinct(headings.chain(previews).chain(post))
}

/// The first of these members that has text. A group announcement has its texts in base64.
fn first_of(detail: Json, keys: &[&str]) -> Option<String> {
    let text = keys.iter().map(|key| detail.get(key).scalar()).find(|text| !text.is_empty())?;
    if detail.get("encode").flag() == Some(true)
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
