use crate::json::Json;

pub(super) struct Summary {
    pub(super) label: &'static str,
    pub(super) words: Option<String>,
    pub(super) url: Option<String>,
}

/// Reads a QQ card. Every app lays its one `meta` entry out differently, but they draw on the same few keys.
pub(super) fn summarize(json: &str) -> Summary {
    let [app, view, prompt, meta] = Json::parse(json).unwrap_or_default().fields(["app", "view", "prompt", "meta"]);
    let mut detail = Json::default();
    meta.members(|_, value| detail = if detail.is_object() { detail } else { value });

    let label = match (&*app.scalar(), &*view.scalar()) {
        ("com.tencent.mannounce", _) => "群公告",
        ("com.tencent.map", _) => "位置",
        ("com.tencent.multimsg", _) => "合并转发",
        (_, "music") => "音乐",
        (_, "contact") => "名片",
        (app, _) if app.starts_with("com.tencent.miniapp") => "小程序",
        _ => "卡片",
    };
    let encoded = detail.get("encode").flag() == Some(true);
    let first = |keys: &[&str]| {
        let text = keys.iter().map(|key| detail.get(key).scalar()).find(|text| !text.is_empty())?;
        let decoded = encoded.then(|| String::from_utf8(base64_simd::STANDARD.decode_to_vec(&*text).ok()?).ok());
        Some(decoded.flatten().unwrap_or_else(|| text.into_owned()))
    };
    let mut words: Vec<String> =
        [first(&["title", "name", "nickname", "source"]), first(&["desc", "text", "address", "contact"])]
            .into_iter()
            .flatten()
            .chain(detail.get("news").items().map(|line| line.get("text").scalar().into_owned()))
            .collect();
    words.dedup();
    let words = if words.is_empty() { prompt.text().map(String::from) } else { Some(words.join(" - ")) };
    Summary { label, words, url: first(&["qqdocurl", "jumpUrl", "url"]) }
}
