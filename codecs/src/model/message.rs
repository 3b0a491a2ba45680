//! Messages, their segments, and the people who write them.

use super::{Button, Id, Sex, Text};

/// Someone in a chat.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Person {
    /// Empty for the anonymous author of a forwarded message.
    pub id: Id,
    /// The name that they have everywhere.
    pub nickname: Option<Text>,
    /// The name used in one group.
    pub card: Option<Text>,
    /// Their rank in that group.
    pub role: Option<Role>,
    /// One of the platform's official bots. Only a member look-up can tell.
    pub is_robot: bool,
    /// What else a look-up told of them. The people in events have none.
    pub details: Option<Box<PersonDetails>>,
}

/// What a profile or a group's list of members says of someone. Times are in Unix seconds.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct PersonDetails {
    /// What their profile says.
    pub sex: Option<Sex>,
    /// Their level in the group, or else on the platform.
    pub level: Option<i64>,
    /// The title that they were given in the group.
    pub title: Option<Text>,
    /// When they joined the group.
    pub joined: Option<i64>,
    /// When they last wrote in the group.
    pub last_spoke: Option<i64>,
    /// When their mute ends. Zero or a past time means that there is none.
    pub muted_until: Option<i64>,
    /// What the account has named this friend.
    pub remark: Option<Text>,
    /// The address of their picture.
    pub avatar: Option<Text>,
}

impl Person {
    /// Someone of whom only the id is known.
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
        let details = self.details.as_deref().map(|details| {
            let PersonDetails { title, remark, avatar, .. } = details;
            Box::new(PersonDetails { title: copy(title), remark: copy(remark), avatar: copy(avatar), ..*details })
        });
        Self { id: self.id.clone(), nickname: copy(&self.nickname), card: copy(&self.card), details, ..*self }
    }
}

/// A member's rank in a group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Owns the group.
    Owner,
    /// May mute and remove members.
    Admin,
    /// Anyone else.
    Member,
}

impl Role {
    /// Its name in the config and on the wire.
    pub fn name(self) -> &'static str {
        match self {
            Self::Owner => "owner",
            Self::Admin => "admin",
            Self::Member => "member",
        }
    }

    /// The role with this [name](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Owner, Self::Admin, Self::Member].into_iter().find(|role| role.name() == name)
    }
}

/// A message in a chat, a quote or a forward. In a forward, an id with no segments stands for an existing message.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Message {
    /// The platform's id for it.
    pub id: Option<Id>,
    /// Who wrote it.
    pub sender: Person,
    /// The name of its group, where the wire gives it.
    pub group_name: Option<Text>,
    /// The group through which a stranger opened a temporary private chat.
    pub via_group: Option<Id>,
    /// Its content.
    pub segments: Vec<Segment>,
    /// The names of mentioned people, where the wire happens to give them. They spare a look-up.
    pub known_names: Vec<(Id, Text)>,
}

impl Message {
    /// A message of which nothing more is known.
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
    /// Its file name.
    pub name: Option<Text>,
    /// What the upstream knows it by: a name it issued, or a path on its host.
    pub reference: Option<Text>,
    /// Where it can be downloaded.
    pub url: Option<Text>,
    /// The content, in standard base64 with no prefix.
    pub base64: Option<Text>,
    /// Its size in bytes.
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
    /// Plain text.
    Text(Text),
    /// An @ of one person.
    Mention {
        /// Who is mentioned.
        user: Id,
        /// What the chat calls them.
        name: Option<Text>,
    },
    /// An @ of everyone.
    MentionAll,
    /// The earlier message that this one answers.
    Quote {
        /// Its id.
        id: Id,
        /// Its author and content.
        message: Option<Box<Message>>,
    },
    /// One of the platform's built-in emoji.
    Face {
        /// Its number.
        id: Id,
        /// Its name.
        name: Option<Text>,
    },
    /// A picture.
    Image(Media),
    /// A picture that is used as an emoji.
    Sticker(Media),
    /// A voice message.
    Voice(Media),
    /// A video.
    Video(Media),
    /// A file.
    File(Media),
    /// Several messages, bundled.
    Forward {
        /// Names the bundle. A new one has none.
        id: Option<Id>,
        /// The messages.
        nodes: Vec<Message>,
    },
    /// A die, and its number once it is thrown.
    Dice(Option<i64>),
    /// A hand of rock-paper-scissors, in QQ's numbering: 1 paper, 2 scissors, 3 rock.
    RockPaperScissors(Option<i64>),
    /// A nudge.
    Poke,
    /// A QQ "ark" card, as JSON text.
    Card(Text),
    /// An official bot's formatted text.
    Markdown(Text),
    /// A shared web page.
    Link {
        /// Its address.
        url: Text,
        /// Its title.
        title: Option<Text>,
    },
    /// A song at a music service.
    Music {
        /// The service, such as `qq` or `163`.
        service: Text,
        /// The service's id for the song.
        id: Id,
    },
    /// A point on the map.
    Location {
        /// Its name.
        title: Option<Text>,
        /// Degrees north.
        latitude: Option<Text>,
        /// Degrees east.
        longitude: Option<Text>,
    },
    /// A gift of money.
    RedPacket {
        /// The greeting on it.
        title: Option<Text>,
    },
    /// Rows of buttons under an official bot's message.
    Keyboard(Vec<Vec<Button>>),
    /// A kind that the model does not know, with its data as JSON text.
    Other {
        /// The wire's name for it.
        kind: Text,
        /// Its data, as JSON text.
        data: Text,
    },
}

impl Segment {
    /// Its media, if it is a picture, sticker, voice, video or file.
    pub fn media(&self) -> Option<&Media> {
        match self {
            Self::Image(media) | Self::Sticker(media) | Self::Voice(media) | Self::Video(media) | Self::File(media) => {
                Some(media)
            }
            _ => None,
        }
    }

    /// [`Self::media`], to change it.
    pub fn media_mut(&mut self) -> Option<&mut Media> {
        match self {
            Self::Image(media) | Self::Sticker(media) | Self::Voice(media) | Self::Video(media) | Self::File(media) => {
                Some(media)
            }
            _ => None,
        }
    }

    /// The memory it holds, roughly.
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
