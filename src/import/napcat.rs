//! NapCat's onebot11_*.json. botferry takes over each of its links, and NapCat keeps one, to botferry.

use super::{Draft, Fields, ImportResult};
use botferry_adapters::settings::Secret;
use botferry_locale::{Text, problem, text};

/// The kinds of link that NapCat has.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    HttpServer,
    SseServer,
    HttpClient,
    WsServer,
    WsClient,
}

/// One of the lists of links under `network`.
struct List {
    key: &'static str,
    /// NapCat's name for a link that has none.
    default_name: &'static str,
    kind: Kind,
}

const LISTS: [List; 5] = [
    List { key: "httpServers", default_name: "http-server", kind: Kind::HttpServer },
    List { key: "httpSseServers", default_name: "http-sse-server", kind: Kind::SseServer },
    List { key: "httpClients", default_name: "http-client", kind: Kind::HttpClient },
    List { key: "websocketServers", default_name: "websocket-server", kind: Kind::WsServer },
    List { key: "websocketClients", default_name: "websocket-client", kind: Kind::WsClient },
];

/// The first port to try for NapCat's one link. The standalone MaiBot adapter is often on it already.
const FIRST_PORT: u16 = 8095;
/// botferry's own default admin port.
const ADMIN_PORT: u16 = 8096;

/// Where a link listens, or the URL that it dials.
enum Socket {
    Listen { host: String, port: u16 },
    Dial(String),
}

/// One of NapCat's links.
struct Entry {
    kind: Kind,
    name: String,
    enabled: bool,
    socket: Socket,
    token: String,
    heartbeat_ms: Option<u32>,
    /// Whether messages are CQ strings.
    cq_strings: bool,
    /// Whether it gets the bot's own messages.
    own_messages: bool,
    /// Whether events carry QQ's native message, which NapCat calls `debug`.
    raw: bool,
    /// Options that botferry lacks.
    lost: Vec<Text>,
}

/// Writes one upstream for NapCat to dial, and a downstream for each link that it had.
pub(super) fn convert(source: &mut Fields, draft: &mut Draft) -> ImportResult {
    // These stay in force in NapCat.
    source.ignore(&["musicSignUrl", "enableLocalFile2Url", "parseMultMsg", "imageDownloadProxy", "timeout"]);
    let mut entries: Vec<Entry> = Vec::new();
    source.within("network", |network| {
        network.ignore(&["plugins"]);
        for List { key, default_name, kind } in LISTS {
            for entry in network.each(key, |fields| Entry::read(fields, default_name, kind))? {
                // In NapCat a name is a key, and a later entry replaces the earlier one.
                if let Some(index) = entries.iter().position(|earlier| entry.enabled && earlier.name == entry.name) {
                    draft.note_loss(text!("import-napcat-replaced", name = entry.name));
                    entries.remove(index);
                }
                entries.push(entry);
            }
        }
        Ok(())
    })?;

    let is_free = |port: &u16| *port != ADMIN_PORT && !entries.iter().any(|entry| entry.uses(*port));
    let port = (FIRST_PORT..=u16::MAX).find(is_free).ok_or_else(|| problem!("import-no-port"))?;
    let token = Secret::generate()?;
    let upstream = draft.link("upstream", "napcat", "onebot-ws");
    draft.listen(&upstream, "127.0.0.1", port, token.expose());
    let mut switches = Vec::new();
    if entries.iter().any(|entry| entry.own_messages) {
        switches.push(text!("import-napcat-own-messages"));
    }
    if entries.iter().any(|entry| entry.raw) {
        switches.push(text!("import-napcat-debug"));
    }
    let switches = Text::from_fn(|| switches.iter().map(Text::to_string).collect());
    draft.note_step(text!("import-napcat-client", switches, port));
    for entry in &entries {
        entry.write(draft);
    }
    draft.note_refused_calls();
    Ok(())
}

impl Entry {
    fn read(fields: &mut Fields, default_name: &str, kind: Kind) -> ImportResult<Self> {
        fields.ignore(&["enableForcePushEvent", "reconnectInterval"]);
        let socket = match kind {
            Kind::HttpClient => Socket::Dial(fields.text("url", "http://localhost:8080")?),
            Kind::WsClient => Socket::Dial(fields.text("url", "ws://localhost:8082")?),
            Kind::WsServer => {
                Socket::Listen { host: fields.text("host", "127.0.0.1")?, port: fields.port(Some(3001))? }
            }
            Kind::HttpServer | Kind::SseServer => {
                Socket::Listen { host: fields.text("host", "127.0.0.1")?, port: fields.port(Some(3000))? }
            }
        };
        let mut lost = Vec::new();
        if fields.flag("enableCors", matches!(kind, Kind::HttpServer | Kind::SseServer))? {
            lost.push(text!("import-napcat-cors"));
        }
        if fields.flag("enableWebsocket", false)? {
            lost.push(text!("import-napcat-websocket"));
        }
        if !fields.flag("verifyCertificate", true)? {
            lost.push(text!("import-napcat-certificate"));
        }
        let heartbeat_ms = fields.number("heartInterval", 30_000)?;
        Ok(Self {
            kind,
            name: fields.text("name", default_name)?,
            enabled: fields.flag("enable", false)?,
            socket,
            token: fields.text("token", "")?,
            heartbeat_ms: matches!(kind, Kind::WsServer | Kind::WsClient).then_some(heartbeat_ms),
            cq_strings: fields.text("messagePostFormat", "array")? == "string",
            own_messages: fields.flag("reportSelfMessage", false)?,
            raw: fields.flag("debug", false)?,
            lost,
        })
    }

    /// Whether it listens on that port, or seems to dial it.
    fn uses(&self, port: u16) -> bool {
        match &self.socket {
            Socket::Listen { port: own, .. } => *own == port,
            Socket::Dial(url) => url.contains(&format!(":{port}")),
        }
    }

    /// Writes the downstream that takes its place.
    fn write(&self, draft: &mut Draft) {
        let link_type = match self.kind {
            Kind::HttpServer | Kind::SseServer => "onebot-http",
            Kind::HttpClient => "webhook",
            Kind::WsServer | Kind::WsClient => "onebot-ws",
        };
        let name = draft.link("downstream", &self.name, link_type);
        if !self.enabled {
            draft.set("enabled", false);
        }
        match &self.socket {
            Socket::Listen { host, port } => draft.listen(&name, host, *port, &self.token),
            Socket::Dial(url) if self.kind == Kind::HttpClient => {
                draft.dial("url", url);
                // NapCat's HTTP client signs its posts with the token.
                draft.secret("secret", &self.token);
            }
            Socket::Dial(url) => {
                draft.dial("connect", url);
                draft.secret("token", &self.token);
            }
        }
        if let Some(interval) = self.heartbeat_ms {
            draft.set("heartbeat_interval", format!("{interval}ms"));
        }
        if self.cq_strings {
            draft.set("message_format", "string");
        }
        if self.raw {
            draft.set("native", true);
        }
        if self.kind == Kind::HttpServer {
            draft.comment(text!("import-comment-calls-only"));
            draft.set("filter.kinds", Vec::<String>::new());
        } else if self.own_messages {
            draft.pass_own_messages();
        }
        for option in &self.lost {
            draft.note_loss(text!("import-about", subject = name, what = option));
        }
    }
}
