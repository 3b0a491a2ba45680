use super::{Button, Id, Text};

#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Person {
    /// Empty for the anonymous author of a forwarded message.
    pub id: Id,
    pub nickname: Option<Text>,
    /// The name used in one group.
    pub card: Option<Text>,
    pub role: Option<Role>,
    /// One of the platform's official bots. Only a member look-up can tell.
    pub is_robot: bool,
}

impl Person {
    pub fn new(id: Id) -> Self {
        Self { id, ..Self::default() }
    }

    /// The name that others in the chat see, if it is known.
    pub fn known_name(&self) -> Option<&Text> {
        self.card.as_ref().or(self.nickname.as_ref())
    }

    /// The name that others in the chat see, or else the id.
    pub fn name(&self) -> &str {
        self.known_name().map_or(self.id.as_str(), |name| name)
    }

    /// A copy that does not keep the frame it came from alive, for caches.
    pub fn detached(&self) -> Self {
        let copy = |text: &Option<Text>| text.as_deref().map(Text::from);
        Self { id: self.id.clone(), nickname: copy(&self.nickname), card: copy(&self.card), ..*self }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    Owner,
    Admin,
    Member,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Owner => "owner",
            Self::Admin => "admin",
            Self::Member => "member",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Owner, Self::Admin, Self::Member].into_iter().find(|role| role.name() == name)
    }
}

/// A message in a chat, a quote or a forward. In a forward, an id with no segments stands for an existing message.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Message {
    pub id: Option<Id>,
    pub sender: Person,
    pub group_name: Option<Text>,
    /// The group through which a stranger opened a temporary private chat.
    pub via_group: Option<Id>,
    pub segments: Vec<Segment>,
    /// The names of mentioned people, where the wire happens to give them. They spare a look-up.
    pub known_names: Vec<(Id, Text)>,
}

impl Message {
    pub fn new(id: Option<Id>, sender: Person, segments: Vec<Segment>) -> Self {
        Self { id, sender, segments, ..Self::default() }
    }

    /// Names the mentions from [`Self::known_names`].
    pub fn use_known_names(&mut self) {
        for (id, known) in &self.known_names {
            for segment in &mut self.segments {
                if let Segment::Mention { user, name: name @ None } = segment
                    && user == id
                {
                    *name = Some(known.clone());
                }
            }
        }
    }

    /// Where the message proper starts: after any quote, mention of `account` and blank text.
    pub fn lead(&self, account: &Id) -> usize {
        let is_preamble = |segment: &&Segment| match segment {
            Segment::Quote { .. } => true,
            Segment::Mention { user, .. } => user == account,
            Segment::Text(text) => text.trim().is_empty(),
            _ => false,
        };
        self.segments.iter().take_while(is_preamble).count()
    }
}

/// A picture, sound, film or file, and the ways there are to get it.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Media {
    pub name: Option<Text>,
    /// What the upstream knows it by: a name it issued, or a path on its host.
    pub reference: Option<Text>,
    pub url: Option<Text>,
    /// The content, in standard base64 with no prefix.
    pub base64: Option<Text>,
    pub size: Option<u64>,
    /// The platform's own stand-in text, such as `[动画表情]`.
    pub summary: Option<Text>,
}

impl Media {
    /// Media from one string that may be inline data, a URL or a reference.
    pub fn from_source(source: &Text) -> Self {
        let data_url = || Some(source.strip_prefix("data:")?.split_once(";base64,")?.1);
        if let Some(data) = source.strip_prefix("base64://").or_else(data_url) {
            Self { base64: Some(source.slice_ref(data)), ..Self::default() }
        } else if source.starts_with("http://") || source.starts_with("https://") {
            Self { url: Some(source.clone()), ..Self::default() }
        } else {
            Self { reference: Some(source.clone()), ..Self::default() }
        }
    }
}

/// One piece of a message. Names, quoted messages and forwarded nodes may need a look-up before they are there.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Segment {
    Text(Text),
    Mention {
        user: Id,
        name: Option<Text>,
    },
    MentionAll,
    Quote {
        id: Id,
        message: Option<Box<Message>>,
    },
    Face {
        id: Id,
        name: Option<Text>,
    },
    Image(Media),
    Sticker(Media),
    Voice(Media),
    Video(Media),
    File(Media),
    Forward {
        id: Option<Id>,
        nodes: Vec<Message>,
    },
    Dice(Option<i64>),
    /// QQ's numbering: 1 paper, 2 scissors, 3 rock.
    RockPaperScissors(Option<i64>),
    Poke,
    /// A QQ "ark" card, as JSON text.
    Card(Text),
    Markdown(Text),
    Link {
        url: Text,
        title: Option<Text>,
    },
    Music {
        service: Text,
        id: Id,
    },
    Location {
        title: Option<Text>,
        latitude: Option<Text>,
        longitude: Option<Text>,
    },
    RedPacket {
        title: Option<Text>,
    },
    /// Rows of buttons under an official bot's message.
    Keyboard(Vec<Vec<Button>>),
    /// A kind that the model does not know, with its data as JSON text.
    Other {
        kind: Text,
        data: Text,
    },
}

impl Segment {
    pub fn media(&self) -> Option<&Media> {
        match self {
            Self::Image(media) | Self::Sticker(media) | Self::Voice(media) | Self::Video(media) | Self::File(media) => {
                Some(media)
            }
            _ => None,
        }
    }

    pub(super) fn size(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Text(text) | Self::Card(text) | Self::Markdown(text) | Self::Other { data: text, .. } => {
                    text.len()
                }
                Self::Forward { nodes, .. } => nodes.iter().flat_map(|node| &node.segments).map(Self::size).sum(),
                other => other.media().and_then(|media| media.base64.as_ref()).map_or(0, |content| content.len()),
            }
    }
}
