//! The questions. Enter takes the default, and an answer that cannot work is asked for again.

use super::{Language, Plan, Preset, Tokens, recipes::Transport};
use crate::import::maibot::{ADDRESS_PATTERN, CoreLink, Installation, unquote};
use clap::ValueEnum;
use std::{
    io::{self, BufRead, Write},
    net::Ipv4Addr,
    path::Path,
};

pub(super) fn ask(input: impl BufRead, output: impl Write, language: Language, tokens: &Tokens) -> io::Result<Plan> {
    let mut terminal = Terminal { input, output };
    let unclear = || language.pick("That is none of the choices.", "没有这个选项。").to_owned();

    let names: Vec<_> = Preset::value_variants().iter().filter_map(Preset::to_possible_value).collect();
    let names = names.iter().map(|name| name.get_name()).collect::<Vec<_>>().join(", ");
    let question = language.pick(
        format!(
            "What should get NapCat's messages?\n  1  MaiBot\n  2  NoneBot2, or another bot with a reverse WebSocket\n  \
             3  Bots that dial botferry (forward WebSocket)\n  4  A webhook\n  Or by name: {names}\nNumber or name"
        ),
        format!(
            "NapCat 的消息要交给谁？\n  1  MaiBot（麦麦）\n  2  NoneBot2 或其他使用反向 WebSocket 的机器人\n  \
             3  主动连接 botferry 的机器人（正向 WebSocket）\n  4  Webhook\n  也可以输入名称：{names}\n序号或名称"
        ),
    );
    let mut plan = Plan::new(terminal.ask(&question, "1", |answer| match answer {
        "1" => Ok(Preset::Maibot),
        "2" => Ok(Preset::Nonebot),
        "3" => Ok(Preset::Sidecar),
        "4" => Ok(Preset::Webhook),
        name => Preset::from_str(name, true).map_err(|_| unclear()),
    })?);

    let question = language
        .pick("Is NapCat on another machine, or in a container? (y/n)", "NapCat 在另一台机器上或容器里吗？(y/n)");
    let ip = terminal.ask(question, "n", |answer| match &*answer.to_lowercase() {
        "y" | "yes" | "是" => Ok(Ipv4Addr::UNSPECIFIED),
        "n" | "no" | "否" => Ok(Ipv4Addr::LOCALHOST),
        _ => Err(unclear()),
    })?;
    plan.listen.set_ip(ip.into());

    let checked = |plan: Plan| match plan.draft(language, tokens).check() {
        Ok(_) => Ok(plan),
        Err(error) => Err(format!("{}. {}", error.cause(), error.fix())),
    };
    plan = if plan.preset == Preset::Maibot {
        ask_for_maibot(&mut terminal, language, |core| checked(plan.with_core(core)))?
    } else {
        let question = match plan.preset.downstream().transport {
            Transport::ForwardWebSocket => {
                language.pick("Where should botferry wait for the bots?", "botferry 在哪个地址等待机器人连入？")
            }
            _ => language.pick("What is the bot's URL?", "机器人的 URL 是什么？"),
        };
        terminal.ask(question, &plan.bot, |answer| {
            let mut plan = plan.clone();
            plan.bot = unquote(answer).to_owned();
            checked(plan)
        })?
    };

    let question = language.pick("Which groups should it hear? Give their numbers", "接收哪些群的消息？请输入群号");
    let all = language.pick("all", "全部");
    plan.groups = terminal.ask(question, all, |answer| {
        let words = answer.split([' ', ',', '，', '、', '\u{3000}']).filter(|word| !word.is_empty() && *word != all);
        let groups = words.map(|word| word.parse().ok().filter(|id| *id > 0)).collect::<Option<_>>();
        groups.ok_or_else(|| {
            language.pick("Write numbers, such as 123456, 234567", "请填数字，例如 123456, 234567").into()
        })
    })?;
    Ok(plan)
}

/// Asks where MaiBot is, and then only for what the answer leaves open.
fn ask_for_maibot(
    terminal: &mut Terminal<impl BufRead, impl Write>,
    language: Language,
    plan_with: impl Fn(CoreLink) -> Result<Plan, String>,
) -> io::Result<Plan> {
    let question = language.pick(
        format!("Where is MaiBot? Give its directory, or paste its address. The /bots page of 1.4's WebUI shows\n{ADDRESS_PATTERN}"),
        format!("MaiBot 在哪里？请输入它的目录，或粘贴它的地址。1.4 的地址在 WebUI 的 /bots 页面，形如\n{ADDRESS_PATTERN}"),
    );
    let later = language.pick("later, or 1.3's default", "稍后再填，或用 1.3 的默认地址");
    let place = terminal.ask(&question, later, |answer| {
        if answer == later {
            return Ok(Place::Address(None));
        }
        if is_directory(unquote(answer)) {
            return Installation::read(Path::new(unquote(answer))).map(Place::Directory);
        }
        plan_with(CoreLink::find(None, Some(answer), None)?)?;
        Ok(Place::Address(Some(answer.to_owned())))
    })?;
    match place {
        Place::Directory(installation) => {
            let plan_for = |address: Option<&str>| plan_with(CoreLink::find(Some(&installation), address, None)?);
            plan_for(None).or_else(|cause| {
                writeln!(terminal.output, "{cause}")?;
                let question = language.pick("What is the bot's id or address?", "Bot 的 ID 或地址是什么？");
                let first = installation.bots.iter().find_map(|bot| bot.id.as_deref()).unwrap_or_default();
                terminal.ask(question, first, |answer| plan_for(Some(answer)))
            })
        }
        Place::Address(address) => {
            let question =
                language.pick("Paste its token, if it has one already", "如果 MaiBot 已经设置了 token，请粘贴");
            let fresh = language.pick("make a new one", "新生成一个");
            terminal.ask(question, fresh, |answer| {
                plan_with(CoreLink::find(None, address.as_deref(), Some(answer).filter(|answer| *answer != fresh))?)
            })
        }
    }
}

/// An answer to where MaiBot is.
enum Place {
    Directory(Installation),
    /// As it was pasted. `None` if it is not known yet.
    Address(Option<String>),
}

/// Whether `answer` is meant as a directory. A mistyped path must not pass for a host name, so an address has a scheme
/// or a port, or is a bot's id or path.
fn is_directory(answer: &str) -> bool {
    let answer = answer.replace('：', ":");
    let has_port = answer.split(':').skip(1).any(|rest| rest.starts_with(|first: char| first.is_ascii_digit()));
    let is_id = answer.bytes().all(|byte| byte.is_ascii_hexdigit());
    Path::new(&answer).exists() || !(answer.contains("://") || answer.contains("/maim/") || has_port || is_id)
}

struct Terminal<I, O> {
    input: I,
    output: O,
}

impl<I: BufRead, O: Write> Terminal<I, O> {
    /// Asks until `read` accepts the answer. Its error is shown before the question is asked again.
    fn ask<T>(&mut self, question: &str, default: &str, read: impl Fn(&str) -> Result<T, String>) -> io::Result<T> {
        loop {
            write!(self.output, "{question} [{default}]: ")?;
            self.output.flush()?;
            let mut line = Vec::new();
            if self.input.read_until(b'\n', &mut line)? == 0 {
                return Err(io::Error::other("the input ended, so nothing was written"));
            }
            let line = String::from_utf8_lossy(&line);
            match read(Some(line.trim()).filter(|answer| !answer.is_empty()).unwrap_or(default)) {
                Ok(answer) => return Ok(answer),
                Err(complaint) => writeln!(self.output, "{complaint}")?,
            }
        }
    }
}
