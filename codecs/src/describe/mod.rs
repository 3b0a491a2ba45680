//! The model as the words that a reader, human or LLM, would see. The wording is Chinese, like the chats.

mod card;
mod faces;
mod notice;

pub use notice::describe_notice;

use crate::{Id, Media, Message, Segment, Text, visit_segments};
use std::fmt::Write;

/// For readers that are shown no media. Drops the media's content from `message`, so that each leaves a tag instead.
pub fn describe_without_media(message: &mut Message) -> String {
    message.use_known_names();
    visit_segments(&mut message.segments, &mut |segment| {
        if let Segment::Image(media) | Segment::Sticker(media) | Segment::Voice(media) = segment {
            media.base64 = None;
        }
    });
    Description::of(&message.segments).text
}

/// A message as one text, and the places in it where media with content belong.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Description {
    pub text: String,
    pub media: Vec<Attachment>,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Attachment {
    /// A byte offset into the text.
    pub at: usize,
    /// `image`, `emoji` or `voice`.
    pub kind: &'static str,
    pub base64: Text,
}

impl From<String> for Description {
    fn from(text: String) -> Self {
        Self { text, media: Vec::new() }
    }
}

impl Description {
    pub fn of(segments: &[Segment]) -> Self {
        let mut description = Self::default();
        description.segments(segments, 0);
        description
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty() && self.media.is_empty()
    }

    fn push<const N: usize>(&mut self, parts: [&str; N]) {
        self.text.extend(parts);
    }

    /// `[label]`, or `[label：detail]`.
    fn tag(&mut self, label: &str, detail: Option<&str>) {
        match detail {
            Some(detail) => self.push(["[", label, "：", detail, "]"]),
            None => self.push(["[", label, "]"]),
        }
    }

    fn segments(&mut self, segments: &[Segment], depth: usize) {
        segments.iter().for_each(|segment| self.segment(segment, depth));
    }

    fn segment(&mut self, segment: &Segment, depth: usize) {
        match segment {
            Segment::Text(text) | Segment::Markdown(text) => self.push([text]),
            Segment::Mention { user, name } => match (name.as_deref().unwrap_or(user.as_str()), depth) {
                (name, 0) => self.push(["@<", name, ":", user.as_str(), ">"]),
                // MaiBot takes the form above for a call to itself, even inside a quote or a forward.
                (name, _) => self.push(["@", name]),
            },
            Segment::MentionAll => self.push(["@全体成员"]),
            Segment::Quote { message: Some(quoted), .. } if depth == 0 => {
                self.push(["[回复<", quoted.sender.name(), ":", quoted.sender.id.as_str(), ">："]);
                self.segments(&quoted.segments, depth + 1);
                self.push(["]，说："]);
            }
            Segment::Quote { .. } if depth == 0 => self.push(["[回复一条消息]，说："]),
            Segment::Quote { .. } => {}
            Segment::Face { id, name } => self.tag("表情", Some(name.as_deref().unwrap_or_else(|| face_name(id)))),
            Segment::Image(media) => self.media("image", media, "图片"),
            Segment::Sticker(media) => self.media("emoji", media, "表情包"),
            Segment::Voice(media) => self.media("voice", media, "语音"),
            Segment::Video(_) => self.tag("视频", None),
            Segment::File(file) => {
                self.tag("文件", Some(&file_label(file)));
                self.link(file.url.as_deref());
            }
            Segment::Forward { nodes, .. } => self.forward(nodes, depth),
            Segment::Dice(eyes) => self.tag("骰子", eyes.map(|eyes| eyes.to_string()).as_deref()),
            Segment::RockPaperScissors(hand) => {
                let hands = [(1, "布"), (2, "剪刀"), (3, "石头")];
                self.tag("猜拳", hands.iter().find(|(number, _)| Some(*number) == *hand).map(|(_, name)| *name));
            }
            Segment::Poke => self.tag("戳一戳", None),
            Segment::Card(json) => {
                let card = card::summarize(json);
                self.tag(card.label, card.words.as_deref());
                self.link(card.url.as_deref());
            }
            Segment::Link { url, title } => {
                self.tag("链接", title.as_deref());
                self.link(Some(url));
            }
            Segment::Music { service, id } => self.tag("音乐", Some(&format!("{service} {}", id.as_str()))),
            Segment::Location { title, .. } => self.tag("位置", title.as_deref()),
            Segment::RedPacket { title } => self.tag("红包", title.as_deref()),
            Segment::Keyboard(rows) => {
                let labels: Vec<_> = rows.iter().flatten().filter_map(|button| button.label.as_deref()).collect();
                self.tag("按钮", Some(labels.join(" | ")).filter(|labels| !labels.is_empty()).as_deref());
            }
            Segment::Other { kind, .. } => match &**kind {
                "flashtransfer" => self.tag("闪传文件", None),
                "avRecord" => self.tag("通话", None),
                "contact" => self.tag("名片", None),
                "xml" | "miniapp" => self.tag("卡片", None),
                unknown => self.tag("不支持的消息", Some(unknown)),
            },
        }
    }

    fn link(&mut self, url: Option<&str>) {
        // A "URL" from NapCat may be a path on its host.
        if let Some(url) = url.filter(|url| url.starts_with("http")) {
            self.push([" ", url]);
        }
    }

    fn media(&mut self, kind: &'static str, media: &Media, label: &str) {
        match (&media.base64, &media.summary) {
            (Some(base64), _) => self.media.push(Attachment { at: self.text.len(), kind, base64: base64.clone() }),
            (None, Some(summary)) if summary.starts_with('[') => self.push([summary]),
            (None, summary) => self.tag(label, summary.as_deref()),
        }
    }

    fn forward(&mut self, nodes: &[Message], depth: usize) {
        self.tag("合并转发", None);
        let indent = "  ".repeat(depth);
        for node in nodes {
            self.push(["\n", &indent, "【", node.sender.name(), "】："]);
            self.segments(&node.segments, depth + 1);
        }
        if !nodes.is_empty() {
            self.push(["\n", &indent, "[转发结束]"]);
        }
    }
}

fn face_name(id: &Id) -> &str {
    id.as_integer().and_then(faces::name).unwrap_or(id.as_str())
}

fn file_label(file: &Media) -> String {
    let mut label = file.name.as_deref().or(file.reference.as_deref()).unwrap_or("未命名").to_owned();
    _ = match file.size {
        None => Ok(()),
        Some(size @ ..1024) => write!(label, "，{size} B"),
        Some(size @ ..0x10_0000) => write!(label, "，{:.1} KB", size as f64 / 1024.0),
        Some(size) => write!(label, "，{:.1} MB", size as f64 / 1024.0 / 1024.0),
    };
    label
}
