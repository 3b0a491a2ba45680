//! Satori's markup: as the real parsers read it, as we write it, and to and from the model.

use crate::support::fixture;
use botferry_codecs::{
    Media, Message, Person, Segment, Text,
    satori::markup::{self, Element, MAX_ATTRIBUTES, MAX_DEPTH, MAX_ELEMENTS, Node, Reader, Value},
};
use proptest::prelude::*;
use serde_json::json;

/// Rich in what markup gives a meaning to.
const TYPED: &str =
    r#"(<at type="all"/>|<br/>|</message>|<!--|-->|&amp;|&#60;|&lt;|\r\n|[<>&"'=/ \t\n\u{3000}\u{feff}]|\PC){1,14}"#;

fn read(content: &str) -> Vec<Segment> {
    markup::to_segments(&markup::parse(content).unwrap())
}

fn written(segments: &[Segment], reader: Reader) -> String {
    markup::write(&markup::from_segments(segments, reader), reader)
}

fn text(text: &str) -> Segment {
    Segment::Text(text.into())
}

fn media(source: &str) -> Media {
    Media::from_source(&source.into())
}

fn mention(user: &str) -> Segment {
    Segment::Mention { user: user.into(), name: None }
}

fn message(id: Option<&str>, author: &str, name: Option<&str>, segments: Vec<Segment>) -> Message {
    let mut sender = Person::new(author.into());
    sender.nickname = name.map(Text::from);
    Message::new(id.map(Into::into), sender, segments)
}

/// A tree as the fixture has it: text as a string, and an element as its name, its attributes and its children.
fn as_json(node: &Node) -> serde_json::Value {
    let element = match node {
        Node::Text(text) => return json!(text),
        Node::Element(element) => element,
    };
    let attributes = element.attributes.iter().map(|attribute| match &attribute.value {
        Value::Text(text) => (attribute.key.clone(), json!(text)),
        Value::Flag(is_set) => (attribute.key.clone(), json!(is_set)),
    });
    [json!(element.name), attributes.collect()].into_iter().chain(element.children.iter().map(as_json)).collect()
}

#[test]
fn wire_samples_are_read_as_their_trees() {
    let samples = fixture("satori/markup.jsonl");
    assert!(samples.len() >= 22);
    for sample in samples {
        let sample: serde_json::Value = serde_json::from_str(&sample).unwrap();
        let nodes = markup::parse(sample["content"].as_str().unwrap()).unwrap();
        assert_eq!(nodes.iter().map(as_json).collect::<serde_json::Value>(), sample["tree"], "{sample}");
    }
}

#[test]
fn what_has_no_segment_leaves_its_text() {
    for (content, expected) in [
        ("<b>a<i>b</i></b><code>c</code><x:y>d</x:y><x:z/>", "abcd"),
        ("a<p>b</p><p>c</p>d<br>e", "a\nb\nc\nd\ne"),
        ("<p>a</p>", "a"),
        ("<message>a</message><message>b</message>", "a\nb"),
        (r#"<a href="http://h/?a&amp;b">site</a>"#, "site (http://h/?a&b)"),
        (r#"<a href="http://h">http://h</a> <a href="http://i"/>"#, "http://h http://i"),
        (r#"<button type="link" href="http://h">go</button>"#, "go (http://h)"),
        (r#"<sharp id="1" name="news"/> <at role="mods"/>"#, "#news @mods"),
        (r#"<quote><at type="all"/></quote>so?"#, "> @全体成员\nso?"),
        ("<img/>a", "a"),
    ] {
        assert_eq!(read(content), [text(expected)], "{content}");
    }
}

#[test]
fn elements_become_segments() {
    let face = Segment::Face { id: "14".into(), name: None };
    let mut file = media("internal:qq/1/_tmp/a");
    file.name = Some("a.txt".into());
    file.size = Some(5);
    for (content, expected) in [
        (r#"<at id="1"/>"#, mention("1")),
        (r#"<at type="all"/>"#, Segment::MentionAll),
        (r#"<at id="all"/>"#, Segment::MentionAll),
        (r#"<emoji id="14"/>"#, face.clone()),
        (r#"<face id="14" platform="onebot"><img src="http://h/14.gif"/></face>"#, face),
        (r#"<image url="http://h/a"/>"#, Segment::Image(media("http://h/a"))),
        (r#"<img src="http://h/a" milky:sub-type="normal" milky:summary=""/>"#, Segment::Image(media("http://h/a"))),
        (r#"<img src="http://h/a" milky:sub-type="sticker"/>"#, Segment::Sticker(media("http://h/a"))),
        (r#"<img src="http://h/a" subType="1"/>"#, Segment::Sticker(media("http://h/a"))),
        (r#"<img src="data:image/gif;base64,R0lGODlh"/>"#, Segment::Image(media("base64://R0lGODlh"))),
        (r#"<file src="data:text/plain,a%20b"/>"#, Segment::File(media("base64://YSBi"))),
        (r#"<audio src="file:///a.amr"/>"#, Segment::Voice(media("file:///a.amr"))),
        (r#"<video src="http://h/a"/>"#, Segment::Video(media("http://h/a"))),
        (r#"<file src="internal:qq/1/_tmp/a" title="a.txt" milky:file-size="5"/>"#, Segment::File(file)),
        (r#"<quote id="7"/>"#, Segment::Quote { id: "7".into(), message: None }),
        (r#"<message id="fw-1" forward/>"#, Segment::Forward { id: Some("fw-1".into()), nodes: vec![] }),
        (r#"<milky:dice value="3"/>"#, Segment::Dice(Some(3))),
        (r##"<milky:markdown content="# x"/>"##, Segment::Markdown("# x".into())),
        (r#"<onebot:json data="{&quot;a&quot;:1}"/>"#, Segment::Card(r#"{"a":1}"#.into())),
    ] {
        assert_eq!(read(content), [expected], "{content}");
    }
}

#[test]
fn text_after_a_tag_that_was_left_open_is_kept() {
    assert_eq!(read(r#"<at id="1">a<img src="u">b"#), [mention("1"), text("a"), Segment::Image(media("u")), text("b")]);
}

#[test]
fn a_quote_has_its_author_and_content_for_a_bot_and_only_its_id_for_a_server() {
    let content = r#"<quote id="7"><author id="10001" name="Bot"/>old</quote>reply"#;
    let quoted = message(Some("7"), "10001", Some("Bot"), vec![text("old")]);
    let segments = [Segment::Quote { id: "7".into(), message: Some(Box::new(quoted)) }, text("reply")];
    assert_eq!(read(content), segments);
    assert_eq!(written(&segments, Reader::Client), content);
    assert_eq!(written(&segments, Reader::Server), r#"<quote id="7"/>reply"#);

    let unknown = [Segment::Quote { id: "7".into(), message: None }];
    assert_eq!(written(&unknown, Reader::Client), r#"<quote id="7"><author id="0"/></quote>"#);
    assert_eq!(read(&written(&unknown, Reader::Client)), unknown);
}

#[test]
fn a_forward_has_authors_references_and_forwards() {
    let inner = Segment::Forward { id: None, nodes: vec![message(None, "2", None, vec![text("b")])] };
    let nodes = vec![
        message(None, "1", Some("A"), vec![text("a")]),
        message(Some("9"), "", None, vec![]),
        message(None, "3", None, vec![inner]),
    ];
    let forward = [Segment::Forward { id: None, nodes }];
    let content = concat!(
        r#"<message forward><message><author id="1" name="A"/>a</message><message id="9"/>"#,
        r#"<message><author id="3"/><message forward><message><author id="2"/>b</message></message></message></message>"#
    );
    assert_eq!(read(content), forward);
    assert_eq!(written(&forward, Reader::Server), content);

    let loose = r#"<message forward> <message user-id="1" nickname="A">a</message>b</message>"#;
    let nodes = vec![message(None, "1", Some("A"), vec![text("a")]), message(None, "", None, vec![text("b")])];
    assert_eq!(read(loose), [Segment::Forward { id: None, nodes }]);
}

#[test]
fn segments_are_written_for_their_reader() {
    let face = Segment::Face { id: "14".into(), name: None };
    let mut both = media("base64://R0lGODlh");
    both.url = Some("http://h/a?x&y".into());
    for (segment, for_client, for_server) in [
        (text("\na \n b\n"), "<br/>a \n b<br/>", "<br/>a <br/> b<br/>"),
        (text("a\n\nb"), "a<text content=\"\n\n\" text=\"\n\n\"><br/><br/></text>b", "a<br/><br/>b"),
        (face, r#"<emoji id="14"/>"#, r#"<emoji id="14"><face id="14"/></emoji>"#),
        (Segment::Image(both), r#"<img src="http://h/a?x&amp;y"/>"#, r#"<img src="data:image/gif;base64,R0lGODlh"/>"#),
        (Segment::Voice(media("file:///a.amr")), "[语音]", r#"<audio src="file:///a.amr"/>"#),
        (Segment::Dice(Some(3)), "[骰子：3]", "[骰子：3]"),
        (Segment::RedPacket { title: Some("<b>".into()) }, "[红包：&lt;b&gt;]", "[红包：&lt;b&gt;]"),
        (Segment::Link { url: "u".into(), title: Some("t".into()) }, r#"<a href="u">t</a>"#, r#"<a href="u">t</a>"#),
    ] {
        let segments = [segment];
        assert_eq!(written(&segments, Reader::Client), for_client);
        assert_eq!(written(&segments, Reader::Server), for_server);
    }
}

#[test]
fn a_bot_gets_no_attribute_without_a_value() {
    let content = r#"<message id="1" forward/><img src="u" no-cache/>"#;
    let nodes = markup::parse(content).unwrap();
    assert_eq!(markup::write(&nodes, Reader::Client), r#"<message id="1" forward="true"/><img src="u"/>"#);
    assert_eq!(markup::write(&nodes, Reader::Server), content);
}

#[test]
fn the_type_of_a_data_url_is_that_of_its_content() {
    for (base64, kind) in [
        ("iVBORw0KGgoAAAANSUhEUg==", "image/png"),
        ("/9j/4AAQSkZJRgAB", "image/jpeg"),
        ("UklGRiQAAABXRUJQVlA4", "image/webp"),
        ("UklGRiQAAABXQVZFZm10", "audio/wav"),
        ("AiMhU0lMS19WMw==", "audio/silk"),
        ("AAAAIGZ0eXBpc29t", "video/mp4"),
        ("aGk=", "application/octet-stream"),
        ("不是", "application/octet-stream"),
    ] {
        let file = [Segment::File(media(&format!("base64://{base64}")))];
        assert_eq!(written(&file, Reader::Server), format!(r#"<file src="data:{kind};base64,{base64}"/>"#));
    }
}

#[test]
fn content_is_split_into_its_messages() {
    let forward = "<message forward><message>x</message><message>y</message></message>";
    for (content, expected) in [
        ("a<message/>b", vec!["a", "b"]),
        ("a<message>b<message>c</message></message> <message/>d", vec!["a", "b", "c", "d"]),
        ("<b>a<message/>b</b>", vec!["<b/>a", "b"]),
        (&format!("a{forward}b"), vec!["a", forward, "b"]),
        (r#"<quote id="1"/><message>a</message><message>b</message>"#, vec![r#"<quote id="1"/>a"#, "b"]),
        (r#" <message id="1"/><p><br/></p>"#, vec![]),
        ("", vec![]),
    ] {
        let parts = markup::split_messages(markup::parse(content).unwrap());
        let parts: Vec<_> = parts.iter().map(|part| markup::write(part, Reader::Server)).collect();
        assert_eq!(parts, expected, "{content}");
    }
}

#[test]
fn every_source_is_found_and_a_repeated_one_is_sent_as_it_was_checked() {
    let content = r#"<b><video src="a" src='b' poster="c"/></b><quote><image url="d"/></quote><onebot:x file="e"/>"#;
    let nodes = markup::parse(content).unwrap();
    assert_eq!(markup::sources(&nodes), ["b", "c", "d", "e"]);
    assert!(markup::write(&nodes, Reader::Server).starts_with(r#"<b><video src="b" poster="c"/>"#));
}

#[test]
fn a_name_cannot_break_out_of_its_tag() {
    let inner = Element::new("b").with("x/><at type", "all");
    let outer = Element::new(r#"at type="all""#).with_children(vec![inner.into()]);
    assert_eq!(markup::write(&[outer.into()], Reader::Server), "<b/>");
}

#[test]
fn depth_and_counts_are_bounded() {
    for (start, unit, end, limit) in
        [("", "<b>", "", MAX_DEPTH), ("", "<b/>", "", MAX_ELEMENTS), ("<b", " k", ">", MAX_ATTRIBUTES)]
    {
        assert!(markup::parse(&format!("{start}{}{end}", unit.repeat(limit))).is_ok());
        assert!(markup::parse(&format!("{start}{}{end}", unit.repeat(limit + 1))).is_err());
    }
}

/// A parser that searched ahead anew from each of these would not finish.
#[test]
fn long_runs_of_unfinished_markup_are_text() {
    for unit in ["<", "<a ", "<!--", "&", "&#1"] {
        let content = unit.repeat(300_000);
        assert_eq!(markup::parse(&content).unwrap(), [Node::Text(content)]);
    }
}

#[test]
fn a_large_picture_passes_whole() {
    let picture = [Segment::Image(media(&format!("base64://{}", "R0lG".repeat(10 << 20))))];
    assert!(read(&written(&picture, Reader::Server)) == picture);
}

fn any_reader() -> impl Strategy<Value = Reader> {
    prop_oneof![Just(Reader::Client), Just(Reader::Server)]
}

/// Pieces of markup in any order.
fn tag_soup() -> impl Strategy<Value = String> {
    r#"(</?(message|quote|author|at|img|a|p|b|br|text|x:face)( (id|src|href|content|no-x|forward)(="[a&<\n]?")?){0,2}/?>|<!--|-->|&#x?[0-9]{1,5};|[<>&"'= \n]|\PC){0,30}"#
}

proptest! {
    #[test]
    fn typed_text_comes_back_as_the_same_text(typed in TYPED, reader in any_reader()) {
        let segments = [text(&typed), mention("1"), text(&typed)];
        prop_assert_eq!(read(&written(&segments, reader)), segments);
    }

    #[test]
    fn names_ids_and_addresses_come_back_the_same(name in TYPED, id in TYPED, reader in any_reader()) {
        let id = format!("id{id}");
        let mut file = media(&format!("http://h/{id}"));
        file.name = Some(name.as_str().into());
        let inner = vec![
            Segment::Mention { user: id.as_str().into(), name: Some(name.as_str().into()) },
            Segment::Face { id: id.as_str().into(), name: Some(name.as_str().into()) },
            Segment::Quote { id: id.as_str().into(), message: None },
            Segment::Sticker(file.clone()),
            Segment::File(file),
            text(&name),
        ];
        let segments = [Segment::Forward { id: None, nodes: vec![message(None, &id, Some(&name), inner)] }];
        prop_assert_eq!(read(&written(&segments, reader)), segments);
    }

    #[test]
    fn rebuilt_markup_says_the_same(content in tag_soup()) {
        let nodes = markup::parse(&content).unwrap();
        let sent = markup::write(&nodes, Reader::Server);
        let rebuilt = markup::parse(&sent).unwrap();
        prop_assert_eq!(markup::sources(&rebuilt), markup::sources(&nodes));
        prop_assert_eq!(markup::write(&rebuilt, Reader::Server), sent);
    }

    #[test]
    fn a_part_is_one_message(content in tag_soup()) {
        for part in markup::split_messages(markup::parse(&content).unwrap()) {
            markup::to_segments(&part);
            prop_assert_eq!(markup::split_messages(part.clone()), [part]);
        }
    }
}
