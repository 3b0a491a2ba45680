//! The questions. Enter takes the default, and an answer that cannot work is asked for again.

use crate::{
    cli::Failure,
    import::maibot::{ADDRESS_PATTERN, CoreLink, Installation, unquote},
    recipes::{Plan, Preset, Tokens, Transport},
};
use botferry_locale::{Problem, list, localized, problem, say};
use clap::ValueEnum;
use std::{
    io::{BufRead, Write},
    net::Ipv4Addr,
    path::Path,
};

pub(super) fn ask(input: impl BufRead, output: impl Write, tokens: &Tokens) -> Result<Plan, Failure> {
    let mut terminal = Terminal { input, output };

    let question = say!("init-ask-preset", names = list(Preset::ALL.map(Preset::name)));
    let mut plan = Plan::new(terminal.ask(&question, "1", |answer| match answer {
        "1" => Ok(Preset::Maibot),
        "2" => Ok(Preset::Nonebot),
        "3" => Ok(Preset::Sidecar),
        "4" => Ok(Preset::Webhook),
        name => Preset::from_str(name, true).map_err(|_| problem!("init-no-such-preset")),
    })?);

    let ip = terminal.ask(&say!("init-ask-remote"), "n", |answer| match &*answer.to_lowercase() {
        "y" | "yes" | "是" => Ok(Ipv4Addr::UNSPECIFIED),
        "n" | "no" | "否" => Ok(Ipv4Addr::LOCALHOST),
        _ => Err(problem!("init-not-yes-or-no")),
    })?;
    plan.listen.set_ip(ip.into());

    let checked = |plan: Plan| match plan.draft(tokens).check() {
        Ok(_) => Ok(plan),
        Err(error) => Err(error.problem().clone()),
    };
    plan = if plan.preset == Preset::Maibot {
        ask_for_maibot(&mut terminal, |core| checked(plan.with_core(core)))?
    } else {
        let question = match plan.preset.downstream().transport {
            Transport::ForwardWebSocket => say!("init-ask-listen"),
            _ => say!("init-ask-url"),
        };
        terminal.ask(&question, &plan.bot, |answer| {
            let mut plan = plan.clone();
            plan.bot = unquote(answer).to_owned();
            checked(plan)
        })?
    };

    let all = say!("init-default-groups");
    plan.groups = terminal.ask(&say!("init-ask-groups"), &all, |answer| {
        let words = answer.split([' ', ',', '，', '、', '\u{3000}']).filter(|word| !word.is_empty() && *word != all);
        let groups = words.map(|word| word.parse().ok().filter(|id| *id > 0)).collect::<Option<_>>();
        groups.ok_or_else(|| problem!("init-not-group-numbers"))
    })?;
    Ok(plan)
}

/// Asks where MaiBot is, and then only for what the answer leaves open.
fn ask_for_maibot(
    terminal: &mut Terminal<impl BufRead, impl Write>,
    plan_with: impl Fn(CoreLink) -> Result<Plan, Problem>,
) -> Result<Plan, Failure> {
    let later = say!("init-default-maibot");
    let place = terminal.ask(&say!("init-ask-maibot", pattern = ADDRESS_PATTERN), &later, |answer| {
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
            plan_for(None).or_else(|problem| {
                writeln!(terminal.output, "{}", localized(problem))?;
                let first = installation.bots.iter().find_map(|bot| bot.id.as_deref()).unwrap_or_default();
                terminal.ask(&say!("init-ask-bot"), first, |answer| plan_for(Some(answer)))
            })
        }
        Place::Address(address) => {
            let fresh = say!("init-default-token");
            terminal.ask(&say!("init-ask-token"), &fresh, |answer| {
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
    fn ask<T>(
        &mut self,
        question: &str,
        default: &str,
        read: impl Fn(&str) -> Result<T, Problem>,
    ) -> Result<T, Failure> {
        loop {
            write!(self.output, "{question} [{default}]: ")?;
            self.output.flush()?;
            let mut line = Vec::new();
            if self.input.read_until(b'\n', &mut line)? == 0 {
                return Err(Failure::Runtime(problem!("init-input-ended")));
            }
            let line = String::from_utf8_lossy(&line);
            match read(Some(line.trim()).filter(|answer| !answer.is_empty()).unwrap_or(default)) {
                Ok(answer) => return Ok(answer),
                Err(complaint) => writeln!(self.output, "{}", localized(complaint))?,
            }
        }
    }
}
