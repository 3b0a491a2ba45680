//! `botferry convert`: events from one format to another, a line at a time.

use super::{Failure, tell};
use crate::text_input::{self, LineError};
use botferry_adapters::monitor::decode_error;
use botferry_adapters::{port::unix_millis, settings::ConfigId};
use botferry_codecs::{
    Action, Body, DecodeError, Event, Format, event_json,
    json::{self, Json},
    maim::{self, CoreOptions, Envelope, Inbound, Step},
    milky, native,
    onebot11::{self, Style},
    satori,
};
use botferry_locale::{Problem, Text, io_error, problem, say, text};
use bytes::Bytes;
use clap::{
    Args,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};
use std::{
    error::Error,
    fs::File,
    io::{self, BufRead, BufReader, BufWriter, Write},
    path::{Path, PathBuf},
};

#[derive(Args)]
pub(super) struct Arguments {
    /// The format of the input
    #[arg(long, value_name = "FORMAT", value_parser = format_parser())]
    from: Format,
    /// The format of the output
    #[arg(long, value_name = "FORMAT", value_parser = format_parser())]
    to: Format,
    /// The platform name in maim output
    #[arg(long, default_value = "qq")]
    platform: String,
    /// The account of native input, which does not name one
    #[arg(long, default_value = "0")]
    account: ConfigId,
    /// JSON Lines [default: standard input]
    file: Option<PathBuf>,
}

/// Accepts the name of any format, and lists them all in `--help`.
fn format_parser() -> impl TypedValueParser<Value = Format> {
    let values = Format::ALL.iter().map(|format| PossibleValue::new(format.name()).help(format.description()));
    PossibleValuesParser::new(values)
        .try_map(|name| Format::from_name(&name).ok_or_else(|| text!("convert-no-such-format")))
}

/// What one input line becomes. It is empty if the target format has no form for it.
type Lines = Result<Vec<Bytes>, Box<dyn Error>>;

/// How far the conversion has come. Some formats number their events by it.
#[derive(Clone, Copy)]
struct Position {
    /// The number of the input line, from 1.
    line: usize,
    /// How many lines have been written.
    written: u64,
}

/// The file or stream to convert.
struct Input {
    /// What errors call it.
    name: Text,
    reader: Box<dyn BufRead>,
}

impl Input {
    /// Opens `file`, or standard input if there is none or it is "-".
    fn open(file: Option<&Path>) -> Result<Self, Failure> {
        let Some(path) = file.filter(|path| path.as_os_str() != "-") else {
            return Ok(Self { name: text!("convert-standard-input"), reader: Box::new(io::stdin().lock()) });
        };
        let name = Text::of(path.display());
        let file = File::open(path).map_err(|error| Failure::Usage(unreadable(&name, &error)))?;
        Ok(Self { name, reader: Box::new(BufReader::new(file)) })
    }
}

fn unreadable(name: &Text, error: &io::Error) -> Problem {
    problem!("command-input-unreadable", name, reason = io_error(error))
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    if (arguments.from, arguments.to) == (Format::Maim, Format::Native) {
        return Err(Failure::Usage(problem!("convert-maim-to-native")));
    }
    let mut memory = native::Memory::default();
    let Input { name, reader } = Input::open(arguments.file.as_deref())?;
    let mut output = BufWriter::new(io::stdout().lock());
    let mut bad = 0;
    let mut left_out = 0;
    let mut written = 0;
    for (number, line) in (1..).zip(text_input::lines(reader)?) {
        let converted = match line {
            Err(LineError::Io(error)) => return Err(Failure::Runtime(unreadable(&name, &error))),
            Err(undecodable) => Err(undecodable.into()),
            Ok(line) if line.trim().is_empty() => continue,
            Ok(line) => convert(arguments, &mut memory, line.into(), Position { line: number, written }),
        };
        match converted {
            Ok(lines) if lines.is_empty() => left_out += 1,
            Ok(lines) => {
                for line in lines {
                    output.write_all(&line)?;
                    output.write_all(b"\n")?;
                    written += 1;
                }
            }
            Err(error) => {
                bad += 1;
                let error = error.downcast_ref().map_or_else(|| Text::of(&error), decode_error);
                tell(say!("convert-bad-line", name, number, error));
            }
        }
    }
    output.flush()?;
    if left_out > 0 {
        tell(say!("convert-left-out", count = left_out));
    }
    if bad > 0 { Err(problem!("convert-failed", count = bad).into()) } else { Ok(()) }
}

/// Converts one input line.
fn convert(arguments: &Arguments, memory: &mut native::Memory, line: Bytes, position: Position) -> Lines {
    let to_onebot = matches!(arguments.to, Format::OneBot11 | Format::OneBot11Cq);
    match arguments.from {
        Format::OneBot11 | Format::OneBot11Cq => match onebot11::decode(line.clone())? {
            onebot11::Frame::Event(event) => encode(arguments, &event, position),
            _ => Ok(to_onebot.then_some(line).into_iter().collect()),
        },
        Format::EventJson => encode(arguments, &event_json::decode(line)?, position),
        Format::Native => {
            let line = if arguments.to == Format::Native { line } else { memory.complete(&line)? };
            encode(arguments, &native::decode(line, &arguments.account.0)?, position)
        }
        Format::Maim => match maim::decode(&line)? {
            _ if arguments.to == Format::Maim => Ok(vec![line]),
            maim::Frame::Message { payload, .. } if !payload.looks_like_reply() => {
                encode(arguments, &payload.event(None)?, position)
            }
            maim::Frame::Message { payload, .. } if to_onebot => actions(payload.reply()?),
            _ => Ok(Vec::new()),
        },
        Format::Milky => encode(arguments, &milky::client::decode_event(line)?, position),
        Format::Satori => match satori_event(&line)? {
            Some(body) => encode(arguments, &satori::client::decode_event(body)?, position),
            None => Ok(Vec::new()),
        },
        other => Err(text!("convert-format-not-read", format = other.name()).into()),
    }
}

/// The event in a line that is its body or, as in a recording of the socket, a whole frame. `None` for other frames.
fn satori_event(line: &Bytes) -> Result<Option<Bytes>, DecodeError> {
    const EVENT_OP: i64 = 0;
    let text = json::share(line)?;
    let [op, body] = Json::parse_shared(&text)?.fields(["op", "body"]);
    Ok(match op.int() {
        None => Some(line.clone()),
        Some(EVENT_OP) => Some(body.raw_text().into_bytes()),
        Some(_) => None,
    })
}

/// Writes an event in the target format.
fn encode(arguments: &Arguments, event: &Event, position: Position) -> Lines {
    Ok(match arguments.to {
        Format::OneBot11 | Format::OneBot11Cq => {
            // `raw` is kept where it was, and not added.
            let style = Style::new(arguments.to == Format::OneBot11Cq, arguments.from != Format::Native);
            match onebot11::encode_event(event, style) {
                Err(_) if event.body() == Ok(Body::Other) => Vec::new(),
                encoded => vec![encoded?],
            }
        }
        Format::EventJson => vec![event_json::encode(event, arguments.from == Format::EventJson)?],
        Format::Native => event.native().map(|raw| raw.into_bytes()).into_iter().collect(),
        Format::Maim => {
            let mut body = event.body()?;
            let id = format!("{}-{}", event.header().time, position.line);
            if let Body::Message(message) = &mut body {
                message.use_known_names();
            }
            let envelope = Envelope::new(&arguments.platform, None, &id, (unix_millis() / 1000) as i64);
            let mut options = CoreOptions::default();
            options.platform = &arguments.platform;
            Inbound::with_options(event.header(), &body, None, &options)
                .map(|inbound| inbound.encode(&envelope).into_bytes())
                .into_iter()
                .collect()
        }
        Format::Milky => milky::server::encode_event(event)?,
        Format::Satori => satori::server::encode_event(event, position.written + 1)?,
        other => return Err(text!("convert-format-not-written", format = other.name()).into()),
    })
}

/// The OneBot actions that carry out a core's reply, which is no event.
fn actions(reply: maim::Reply) -> Lines {
    let action = |step| match step {
        Step::Send(segments) => Some(Ok(Action::Send { chat: reply.chat.clone(), via_group: None, segments })),
        Step::Command { name, action } => {
            Some(action.map_err(|error| text!("convert-bad-command", name = format!("{name:?}"), error)))
        }
        Step::FileWithoutSource { name } => Some(Err(text!("convert-empty-file", name = format!("{name:?}")))),
        _ => None,
    };
    reply
        .steps
        .into_iter()
        .filter_map(action)
        .map(|action| Ok(onebot11::encode_call(&action?, None, None).into()))
        .collect()
}
