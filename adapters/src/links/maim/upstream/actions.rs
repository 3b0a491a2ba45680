//! A call, as a frame for the adapter or as an answer from what we have seen.

use super::{link::Shared, seen::Seen, waits::Awaited};
use crate::port::CallError;
use botferry_codecs::{
    Action, Answer, Header, Id, IdKind, Kind, Message, Person, Segment, Text,
    json::Json,
    maim::{Command, Envelope, Outbound},
    onebot11,
};

/// How adapters expect the id of a core's message to start.
pub(super) const OWN_ID_PREFIX: &str = "send_api_";

pub(super) enum Plan {
    Answer(Answer),
    Send(Text, Awaited),
}

/// Whether the caller knows ids only as integers. The model's own actions come with the ids as they are.
pub(super) fn wants_aliases(action: &Action) -> bool {
    matches!(action, Action::Opaque { .. })
}

fn unseen(what: &str) -> CallError {
    CallError::NeverSent(format!("no such {what} has been seen lately, and a maim_message adapter cannot be asked"))
}

impl Shared {
    pub(super) fn plan(&self, account: &Id, original: &Action, envelope: &Envelope) -> Result<Plan, CallError> {
        if let Some(answer) = Answer::about_account(original, account, true) {
            return Ok(Plan::Answer(answer));
        }
        let mut action = onebot11::interpret(original).map_err(|error| CallError::Invalid(error.to_string()))?;
        let (seen, mut unknown) = (&mut *self.seen.lock(), None);
        let mut translate = |kind, id: &mut Id| {
            match self.link.ids.resolve(kind, id) {
                Some(real) => *id = real,
                // A lost quote need not cost the message.
                None if kind == IdKind::Message => {}
                None => unknown = Some(id.clone()),
            }
            if let Some(actual) = seen.actual_ids.get(id).filter(|_| kind == IdKind::Message) {
                *id = actual.clone();
            }
        };
        action.visit_ids(&mut translate);
        let command = Command::of(&action, &mut translate);
        let mut listed_group = None;
        if let Action::Opaque { params, .. } = &action {
            listed_group = Json::parse(params).unwrap_or_default().get("group_id").id();
            listed_group.iter_mut().for_each(|group| translate(IdKind::Party, group));
        }
        if let Some(id) = unknown {
            return Err(CallError::Invalid(format!("{id} stands for no person or group that an adapter has named")));
        }
        let is_on_platform = |id: &Id| !id.as_str().starts_with(OWN_ID_PREFIX) && !id.may_be_alias();
        if let Some(command) = command {
            if command.message.as_ref().is_some_and(|id| !is_on_platform(id)) {
                return Err(CallError::NeverSent("the adapter has not told us that message's id".to_owned()));
            }
            let of_message = || seen.message(account, command.message.as_ref()?)?.0.chat;
            let chat = command.chat.clone().or_else(of_message).ok_or_else(|| unseen("message"))?;
            let frame =
                Outbound::new(account, &chat, seen.chat_name(account, &chat).as_deref()).command(envelope, &command);
            return Ok(Plan::Send(frame, Awaited::Command(command.name)));
        }
        let Action::Send { chat, mut segments, .. } = action else {
            return look_up(seen, account, &action, listed_group, wants_aliases(original)).map(Plan::Answer);
        };
        segments.retain(|segment| !matches!(segment, Segment::Quote { id, .. } if !is_on_platform(id)));
        let frame = Outbound::new(account, &chat, seen.chat_name(account, &chat).as_deref()).send(envelope, &segments);
        let (id, mut header) = (Id::from(envelope.id), Header::default());
        (header.account, header.kind, header.chat, header.time) =
            (account.clone(), Kind::MessageSent, Some(chat), envelope.now);
        seen.note(&header, Message::new(Some(id.clone()), Person::new(account.clone()), segments));
        Ok(Plan::Send(frame, Awaited::Echo(id)))
    }
}

fn look_up(
    seen: &mut Seen,
    account: &Id,
    action: &Action,
    group: Option<Id>,
    aliases: bool,
) -> Result<Answer, CallError> {
    let outward = |id: &Id| if aliases { id.alias() } else { id.clone() };
    let person = |mut person: Person| {
        person.id = outward(&person.id);
        person
    };
    Ok(match (action, action.name(), group) {
        (Action::GetMessage { id }, ..) => {
            let (mut header, mut message) = seen.message(account, id).ok_or_else(|| unseen("message"))?;
            header.visit_ids(&mut |_, id| *id = outward(id));
            message.visit_ids(&mut |_, id| *id = outward(id));
            Answer::of_message(&header, &message)
        }
        (Action::GetPerson { group, user }, ..) => {
            let found = seen.person(account, group.as_ref(), user).ok_or_else(|| unseen("person"))?;
            Answer::of_person(&person(found), group.as_ref().map(outward).as_ref())
        }
        (Action::GetGroup { group }, ..) => {
            Answer::of_group(&outward(group), &seen.group_name(account, group).ok_or_else(|| unseen("group"))?)
        }
        (_, "get_group_member_list", Some(group)) => {
            let members: Vec<_> = seen.members(account, &group).into_iter().map(person).collect();
            Answer::of_people(&members, Some(&outward(&group)))
        }
        (_, "get_group_list", _) => Answer::of_groups(
            &seen.groups(account).into_iter().map(|(id, name)| (outward(&id), name)).collect::<Vec<_>>(),
        ),
        (_, name, _) => return Err(CallError::Unsupported(format!("a maim_message adapter has nothing like {name}"))),
    })
}
