//! A preset as it is offered for a config that already has links.

use super::{Preset, Transport};
use botferry_locale::{Text, text};
use serde::Serialize;
use std::collections::HashSet;

/// How far apart the ports of two bots of one kind are. The very next port is often another program's default.
const PORT_STEP: usize = 10;

/// What the links of a config have taken.
#[derive(Default)]
pub(crate) struct Taken {
    pub(crate) names: HashSet<String>,
    /// The ports on this machine that they listen on or dial.
    pub(crate) ports: HashSet<u16>,
}

impl Taken {
    /// `wanted`, with a number after it if a link has that name.
    pub(crate) fn free_name(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut count = 1;
        while self.names.contains(&name) {
            count += 1;
            name = format!("{wanted}-{count}");
        }
        name
    }

    /// The default address of `preset`, on a port that no link has.
    pub(crate) fn free_address(&self, preset: Preset) -> String {
        let default = preset.downstream().default_address;
        let moved = || {
            let (before, after) = default.rsplit_once(':')?;
            let (port, path) = after.split_at(after.find('/').unwrap_or(after.len()));
            let free = (port.parse().ok()?..=u16::MAX).step_by(PORT_STEP).find(|port| !self.ports.contains(port))?;
            Some(format!("{before}:{free}{path}"))
        };
        moved().unwrap_or_else(|| default.to_owned())
    }
}

/// How we know that a recipe works. docs/connect/frameworks.md has the versions.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Evidence {
    /// The interop suite runs the real program.
    Suite,
    /// It worked with the real program, but no test would notice a break.
    Run,
    /// It follows the program's source or manual.
    Read,
}

/// One preset, with defaults that are free.
#[derive(Serialize)]
pub(crate) struct Card {
    name: &'static str,
    title: Text,
    description: Text,
    transport: Transport,
    /// Whether the bot dials botferry, and not the other way round.
    bot_dials: bool,
    checks_token: bool,
    /// `None` for a preset that stands for no one program.
    tested: Option<Evidence>,
    link: String,
    address: String,
}

impl Card {
    pub(crate) fn new(preset: Preset, taken: &Taken) -> Self {
        let downstream = preset.downstream();
        Self {
            name: preset.name(),
            title: title(preset),
            description: summary(preset),
            transport: downstream.transport,
            bot_dials: downstream.transport == Transport::ForwardWebSocket,
            checks_token: preset.checks_token(),
            tested: evidence(preset),
            link: taken.free_name(downstream.name),
            address: taken.free_address(preset),
        }
    }
}

fn title(preset: Preset) -> Text {
    match preset {
        Preset::Maibot => text!("recipe-title-maibot"),
        Preset::MaibotPlugin => text!("recipe-title-maibot-plugin"),
        Preset::Sidecar => text!("recipe-title-sidecar"),
        Preset::Nonebot => Text::verbatim("NoneBot"),
        Preset::Ncatbot => Text::verbatim("NcatBot"),
        Preset::Yunzai => Text::verbatim("Yunzai"),
        Preset::Webhook => Text::verbatim("Webhook"),
        Preset::Aiocqhttp | Preset::NodeNapcatTs => Text::verbatim(preset.name()),
        Preset::Astrbot | Preset::Karin | Preset::Koishi | Preset::Mofox | Preset::Xiaoqing | Preset::Zhin => {
            preset.description()
        }
    }
}

/// The line under the title. It is the preset's description, where that is more than a name.
fn summary(preset: Preset) -> Text {
    match preset {
        Preset::Astrbot => text!("recipe-summary-astrbot"),
        Preset::Karin => text!("recipe-summary-karin"),
        Preset::Koishi => text!("recipe-summary-koishi"),
        Preset::Mofox => text!("recipe-summary-mofox"),
        Preset::Ncatbot => text!("recipe-summary-ncatbot"),
        Preset::Xiaoqing => text!("recipe-summary-xiaoqing"),
        Preset::Yunzai => text!("recipe-summary-yunzai"),
        Preset::Zhin => text!("recipe-summary-zhin"),
        _ => preset.description(),
    }
}

fn evidence(preset: Preset) -> Option<Evidence> {
    match preset {
        Preset::Maibot
        | Preset::Nonebot
        | Preset::Aiocqhttp
        | Preset::Astrbot
        | Preset::Karin
        | Preset::Koishi
        | Preset::Ncatbot
        | Preset::NodeNapcatTs => Some(Evidence::Suite),
        Preset::Mofox | Preset::Xiaoqing | Preset::Yunzai | Preset::Zhin => Some(Evidence::Run),
        Preset::MaibotPlugin => Some(Evidence::Read),
        Preset::Sidecar | Preset::Webhook => None,
    }
}
