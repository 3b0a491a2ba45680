//! The questions. Enter takes the default, and an answer that cannot work is asked for again.

use super::{Language, Plan, Preset, Tokens};
use std::{
    io::{self, BufRead, Write},
    net::Ipv4Addr,
};

pub(super) fn ask(input: impl BufRead, output: impl Write, language: Language, tokens: &Tokens) -> io::Result<Plan> {
    let mut terminal = Terminal { input, output };
    let unclear = || language.pick("That is none of the choices.", "没有这个选项。").to_owned();

    let question = language.pick(
        "What should get NapCat's messages?\n  1  MaiBot\n  2  NoneBot2, or another bot with a reverse WebSocket\n  \
         3  Bots that dial botferry (forward WebSocket)\n  4  A webhook\nNumber",
        "NapCat 的消息要交给谁？\n  1  MaiBot（麦麦）\n  2  NoneBot2 或其他使用反向 WebSocket 的机器人\n  \
         3  主动连接 botferry 的机器人（正向 WebSocket）\n  4  Webhook\n序号",
    );
    let mut plan = Plan::new(terminal.ask(question, "1", |answer| match answer {
        "1" => Ok(Preset::Maibot),
        "2" => Ok(Preset::Nonebot),
        "3" => Ok(Preset::Sidecar),
        "4" => Ok(Preset::Webhook),
        _ => Err(unclear()),
    })?);

    let question = language
        .pick("Is NapCat on another machine, or in a container? (y/n)", "NapCat 在另一台机器上或容器里吗？(y/n)");
    let ip = terminal.ask(question, "n", |answer| match &*answer.to_lowercase() {
        "y" | "yes" | "是" => Ok(Ipv4Addr::UNSPECIFIED),
        "n" | "no" | "否" => Ok(Ipv4Addr::LOCALHOST),
        _ => Err(unclear()),
    })?;
    plan.listen.set_ip(ip.into());

    let question = match plan.preset {
        Preset::Sidecar => {
            language.pick("Where should botferry wait for the bots?", "botferry 在哪个地址等待机器人连入？")
        }
        _ => language.pick("What is the bot's URL?", "机器人的 URL 是什么？"),
    };
    plan = terminal.ask(question, &plan.bot, |answer| {
        let plan = Plan { bot: answer.to_owned(), ..plan.clone() };
        plan.draft(language, tokens).check().map_err(|error| format!("{}. {}", error.cause(), error.fix()))?;
        Ok(plan)
    })?;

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

struct Terminal<I, O> {
    input: I,
    output: O,
}

impl<I: BufRead, O: Write> Terminal<I, O> {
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
