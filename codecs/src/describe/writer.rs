//! Writes segments as markers and words.

use super::{Attachment, Description, MentionMarker, Reader, card, faces, markdown, words, xml_card};
use crate::{Id, Media, Message, Segment, json::Json};
use std::borrow::Cow;

/// Most messages fit into this many bytes, so their text is allocated once.
const TYPICAL_LENGTH: usize = 256;

/// Whose words are being written.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// The sender's own.
    Sender,
    /// A quoted message's. They go on one line: a MaiBot core overlooks its own name in a quote only if no line break
    /// comes between the quote's markers.
    Quoted,
    /// Those of a message inside this many forwards.
    Forwarded { depth: usize },
}

/// Builds a [`Description`], and makes the words between its markers safe for the reader.
pub(super) struct Writer<'a> {
    out: Description,
    reader: Reader<'a>,
    origin: Origin,
    /// Where in the text the words start that are not yet made safe. They are treated together, up to the next marker,
    /// because a forged marker may be spread over several segments.
    pending_from: usize,
}

impl<'a> Writer<'a> {
    fn new(reader: Reader<'a>, origin: Origin) -> Self {
        Self { out: String::with_capacity(TYPICAL_LENGTH).into(), reader, origin, pending_from: 0 }
    }

    /// Describes `segments` in full, without a length limit.
    pub(super) fn describe(segments: &[Segment], reader: Reader<'a>, origin: Origin) -> Description {
        let mut writer = Self::new(reader, origin);
        writer.segments(segments);
        writer.make_words_safe();
        writer.out
    }

    /// A notice's marker, and its `sentence` on one line.
    pub(super) fn notice(sentence: &str, reader: Reader<'a>) -> Description {
        let mut writer = Self::new(reader, Origin::Quoted);
        writer.marker(["[通知] "]);
        writer.words([sentence]);
        writer.make_words_safe();
        writer.out
    }

    /// The markers of a quote, around at most `max_chars` characters of the quoted message.
    pub(super) fn quote(quoted: Option<&Message>, reader: Reader<'a>, max_chars: usize) -> Description {
        let Some(quoted) = quoted else { return "[回复一条消息]，说：".to_owned().into() };
        let mut content = Self::describe(&quoted.segments, reader, Origin::Quoted);
        content.cut_to(max_chars);
        // Implementations give a recalled message with no content, or at most tell that it was recalled.
        if content.is_empty() {
            if quoted.sender.id.as_str().is_empty() {
                return "[回复一条已撤回的消息]，说：".to_owned().into();
            }
            content.text.push_str("[消息已撤回或无法显示]");
        }
        let author = &quoted.sender.id;
        let name = Self::new(reader, Origin::Sender).marker_name(author, Some(quoted.sender.name()));
        let mut whole = Description::from(String::with_capacity(TYPICAL_LENGTH));
        whole.text.extend(["[回复<", &name, ":", &words::safe_name(author.as_str()), ">："]);
        whole.append(content);
        whole.text.push_str("]，说：");
        whole
    }

    /// Adds text that may come from the chat.
    fn words<const N: usize>(&mut self, parts: [&str; N]) {
        self.out.text.extend(parts);
    }

    /// Adds text of our own, whose parts from the chat are safe already.
    fn marker<const N: usize>(&mut self, parts: [&str; N]) {
        self.make_words_safe();
        self.out.text.extend(parts);
        self.pending_from = self.out.text.len();
    }

    /// Rewrites the words added since the last marker, so that the reader takes none for a marker or a mention.
    fn make_words_safe(&mut self) {
        if !self.reader.trusts_markers {
            return;
        }
        if self.pending_from == self.out.text.len() {
            return;
        }
        let mut text = words::safe(&self.out.text[self.pending_from..]);
        let mut replace = |from: &str, to: &str| {
            if text.contains(from) {
                text = Cow::Owned(text.replace(from, to));
            }
        };
        match self.origin {
            Origin::Sender => {}
            Origin::Quoted => replace("\n", " "),
            // This ends a name's marker, so it would pass for the start of someone else's line.
            Origin::Forwarded { .. } => replace("】：", "】:"),
        }
        if let Some(account) = self.reader.account.filter(|_| self.reader.wakes_at_typed_id) {
            replace(&format!("@{}", account.as_str()), &format!("＠{}", account.as_str()));
        }
        if self.origin != Origin::Sender
            && let Cow::Owned(masked) = words::mask_names(&text, self.reader.names)
        {
            text = Cow::Owned(masked);
        }
        if let Cow::Owned(changed) = text {
            self.out.text.replace_range(self.pending_from.., &changed);
        }
        self.pending_from = self.out.text.len();
    }

    /// What to call `user` inside a marker. Only the reader itself is shown with the reader's name unmasked.
    fn marker_name<'n>(&self, user: &'n Id, name: Option<&'n str>) -> Cow<'n, str> {
        let name = Some(words::safe_name(name.unwrap_or_default())).filter(|name| !name.trim().is_empty());
        let name = name.unwrap_or_else(|| words::safe_name(user.as_str()));
        if self.origin == Origin::Sender && self.reader.account == Some(user) {
            return name;
        }
        match words::mask_names(&name, self.reader.names) {
            Cow::Owned(masked) => Cow::Owned(masked),
            Cow::Borrowed(_) => name,
        }
    }

    /// `[label]`, or `[label：detail]`.
    fn tag(&mut self, label: &str, detail: Option<&str>) {
        match detail {
            Some(detail) => self.words(["[", label, "：", detail, "]"]),
            None => self.words(["[", label, "]"]),
        }
    }

    fn segments(&mut self, segments: &[Segment]) {
        for segment in segments {
            self.segment(segment);
        }
    }

    fn segment(&mut self, segment: &Segment) {
        match segment {
            Segment::Text(text) => self.words([text]),
            Segment::Markdown(source) => self.segments(&markdown::read(source)),
            Segment::Mention { user, name } => self.mention(user, name.as_deref()),
            Segment::MentionAll => self.words(["@全体成员"]),
            // The sender's own quote is written by `Self::quote`. QQ does not show one inside a quote.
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
            Segment::Forward { nodes, .. } => self.forward(nodes),
            Segment::Dice(result) => self.tag("骰子", result.map(|result| result.to_string()).as_deref()),
            Segment::RockPaperScissors(hand) => self.tag("猜拳", hand.and_then(hand_name)),
            Segment::Poke => self.tag("戳一戳", None),
            Segment::Card(json) => self.card(card::summarize(json)),
            Segment::Link { url, title } => {
                self.tag("链接", title.as_deref());
                self.link(Some(url));
            }
            Segment::Music { service, id } => self.tag("音乐", Some(&format!("{service} {}", id.as_str()))),
            Segment::Location { title, latitude, longitude } => {
                let point = latitude.as_ref().zip(longitude.as_ref()).map(|(north, east)| format!("{north}, {east}"));
                self.tag("位置", title.as_deref().or(point.as_deref()));
            }
            Segment::RedPacket { title } => self.tag("红包", title.as_deref()),
            Segment::Keyboard(rows) => {
                let labels: Vec<_> = rows.iter().flatten().filter_map(|button| button.label.as_deref()).collect();
                self.tag("按钮", Some(labels.join(" | ")).filter(|labels| !labels.is_empty()).as_deref());
            }
            Segment::Other { kind, data } => self.other(kind, Json::parse(data).unwrap_or_default()),
        }
    }

    /// Describes a kind that the model keeps as it came, by the name that OneBot implementations give it.
    fn other(&mut self, kind: &str, data: Json) {
        match kind {
            "flashtransfer" => self.tag("闪传文件", None),
            // LLOneBot's name for the same.
            "flash_file" => self.tag("闪传文件", data.get("title").text().as_deref()),
            "avRecord" => self.tag("通话", None),
            "contact" => self.card(card::summarize_contact(data)),
            "music" => self.card(card::summarize_song(data)),
            "xml" => self.card(xml_card::summarize(&data.get("data").scalar())),
            "miniapp" | "lightapp" => {
                let card = data.get("data");
                self.card(card::summarize(&card.str().unwrap_or(Cow::Borrowed(card.raw()))));
            }
            unknown => self.tag("不支持的消息", Some(unknown)),
        }
    }

    fn mention(&mut self, user: &Id, name: Option<&str>) {
        let name = self.marker_name(user, name);
        // A core takes the marker for a call to itself even inside a quote or a forward.
        if self.origin != Origin::Sender {
            self.words(["@", &name]);
            return;
        }
        self.make_words_safe();
        let start = self.out.text.len();
        self.marker(["@<", &name, ":", &words::safe_name(user.as_str()), ">"]);
        if self.reader.wants_mentions {
            let range = start..self.out.text.len();
            self.out.mentions.push(MentionMarker { range, user: user.clone(), name: name.into_owned() });
        }
        self.out.mentions_reader |= self.reader.account == Some(user);
    }

    fn card(&mut self, card: card::Summary) {
        self.tag(card.label, card.words.as_deref());
        self.link(card.url.as_deref());
    }

    /// Adds a web address.
    fn link(&mut self, url: Option<&str>) {
        // A "URL" from NapCat may be a path on its host.
        if let Some(url) = url.filter(|url| url.starts_with("http")) {
            self.words([" ", url]);
        }
    }

    /// Attaches media that have content, and writes a tag for the others.
    fn media(&mut self, kind: &'static str, media: &Media, label: &str) {
        match (&media.base64, &media.summary) {
            (Some(base64), _) => {
                self.make_words_safe();
                self.out.media.push(Attachment { at: self.out.text.len(), kind, base64: base64.clone() });
            }
            (None, Some(summary)) if summary.starts_with('[') => self.words([summary]),
            (None, summary) => self.tag(label, summary.as_deref()),
        }
    }

    /// Writes a forward's messages, one a line, indented by depth. Inside a quote only the marker is written.
    fn forward(&mut self, nodes: &[Message]) {
        self.marker(["[合并转发]"]);
        let outer = self.origin;
        let depth = match outer {
            Origin::Sender => 0,
            Origin::Forwarded { depth } => depth,
            Origin::Quoted => return,
        };
        let indent = "  ".repeat(depth);
        self.origin = Origin::Forwarded { depth: depth + 1 };
        for Message { sender, segments, .. } in nodes {
            let name = self.marker_name(&sender.id, Some(sender.name())).replace('】', "］");
            self.marker(["\n", &indent, "【", &name, "】："]);
            self.segments(segments);
        }
        if !nodes.is_empty() {
            self.marker(["\n", &indent, "[转发结束]"]);
        }
        self.origin = outer;
    }
}

/// The hand that QQ numbers so in rock, paper, scissors.
fn hand_name(number: i64) -> Option<&'static str> {
    match number {
        1 => Some("布"),
        2 => Some("剪刀"),
        3 => Some("石头"),
        _ => None,
    }
}

/// A face's name, or its id if that is unknown.
pub(super) fn face_name(id: &Id) -> &str {
    id.as_integer().and_then(faces::name).unwrap_or(id.as_str())
}

/// A file's name, and its size if that is known.
pub(super) fn file_label(file: &Media) -> String {
    const KB: u64 = 1 << 10;
    const MB: u64 = 1 << 20;
    let name = file.name.as_deref().or(file.reference.as_deref()).unwrap_or("未命名");
    match file.size {
        None => name.to_owned(),
        Some(size @ ..KB) => format!("{name}，{size} B"),
        Some(size @ ..MB) => format!("{name}，{:.1} KB", size as f64 / KB as f64),
        Some(size) => format!("{name}，{:.1} MB", size as f64 / MB as f64),
    }
}
