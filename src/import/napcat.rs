//! NapCat's onebot11_*.json. botferry takes over each of its links, and NapCat keeps one, to botferry.

use super::{Draft, Fields, Outcome};
use botferry_adapters::settings::Secret;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    HttpServer,
    SseServer,
    HttpClient,
    WsServer,
    WsClient,
}

const LISTS: [(&str, &str, Kind); 5] = [
    ("httpServers", "http-server", Kind::HttpServer),
    ("httpSseServers", "http-sse-server", Kind::SseServer),
    ("httpClients", "http-client", Kind::HttpClient),
    ("websocketServers", "websocket-server", Kind::WsServer),
    ("websocketClients", "websocket-client", Kind::WsClient),
];

enum Place {
    Listen(String, u16),
    Dial(String),
}

struct Entry {
    kind: Kind,
    name: String,
    enabled: bool,
    place: Place,
    token: String,
    heartbeat_ms: Option<u32>,
    cq_strings: bool,
    own_messages: bool,
    raw: bool,
    /// Options that botferry lacks.
    lost: Vec<&'static str>,
}

pub(super) fn convert(source: &mut Fields, draft: &mut Draft) -> Outcome {
    // These stay in force in NapCat.
    source.ignore(&["musicSignUrl", "enableLocalFile2Url", "parseMultMsg", "imageDownloadProxy", "timeout"]);
    let mut entries: Vec<Entry> = Vec::new();
    source.within("network", |network| {
        network.ignore(&["plugins"]);
        for (list, default_name, kind) in LISTS {
            for entry in network.each(list, |fields| Entry::read(fields, default_name, kind))? {
                // In NapCat a name is a key, and a later entry replaces the earlier one.
                if let Some(index) = entries.iter().position(|earlier| entry.enabled && earlier.name == entry.name) {
                    draft.lose(format!("an earlier entry called {}, which NapCat replaces too", entry.name));
                    entries.remove(index);
                }
                entries.push(entry);
            }
        }
        Ok(())
    })?;

    // The standalone MaiBot adapter is often on 8095 already, and 8096 is the admin port.
    let is_free = |port: &u16| *port != 8096 && !entries.iter().any(|entry| entry.uses(*port));
    let port = (8095..=u16::MAX).find(is_free).ok_or("no port is left for NapCat")?;
    let token = Secret::generate().map_err(|problem| problem.cause)?;
    let upstream = draft.link("upstream", "napcat", "onebot-ws");
    draft.listen(&upstream, "127.0.0.1", port, token.expose());
    let switches = [
        (entries.iter().any(|entry| entry.own_messages), ", with reportSelfMessage on"),
        (entries.iter().any(|entry| entry.raw), ", with debug on"),
    ];
    let switches: String = switches.into_iter().filter_map(|(needed, text)| needed.then_some(text)).collect();
    draft.step(format!(
        "in NapCat, turn these links off and add one WebSocket client{switches}: the URL is ws://127.0.0.1:{port}, \
         and the token is that of [upstream.napcat]"
    ));
    entries.iter().for_each(|entry| entry.write(draft));
    draft.lose_unlimited_calls();
    Ok(())
}

impl Entry {
    fn read(fields: &mut Fields, default_name: &str, kind: Kind) -> Outcome<Self> {
        fields.ignore(&["enableForcePushEvent", "reconnectInterval"]);
        let place = match kind {
            Kind::HttpClient => Place::Dial(fields.text("url", "http://localhost:8080")?),
            Kind::WsClient => Place::Dial(fields.text("url", "ws://localhost:8082")?),
            Kind::WsServer => Place::Listen(fields.text("host", "127.0.0.1")?, fields.port(Some(3001))?),
            _ => Place::Listen(fields.text("host", "127.0.0.1")?, fields.port(Some(3000))?),
        };
        let lost = [
            (
                fields.flag("enableCors", matches!(kind, Kind::HttpServer | Kind::SseServer))?,
                "`enableCors`: it matters only to pages in a browser",
            ),
            (fields.flag("enableWebsocket", false)?, "`enableWebsocket`: add an onebot-ws link on a port of its own"),
            (!fields.flag("verifyCertificate", true)?, "`verifyCertificate: false`: name the certificate in `tls.ca`"),
        ];
        let heartbeat_ms = fields.number("heartInterval", 30_000)?;
        Ok(Self {
            kind,
            name: fields.text("name", default_name)?,
            enabled: fields.flag("enable", false)?,
            place,
            token: fields.text("token", "")?,
            heartbeat_ms: matches!(kind, Kind::WsServer | Kind::WsClient).then_some(heartbeat_ms),
            cq_strings: fields.text("messagePostFormat", "array")? == "string",
            own_messages: fields.flag("reportSelfMessage", false)?,
            raw: fields.flag("debug", false)?,
            lost: lost.into_iter().filter_map(|(set, text)| set.then_some(text)).collect(),
        })
    }

    fn uses(&self, port: u16) -> bool {
        match &self.place {
            Place::Listen(_, own) => *own == port,
            Place::Dial(url) => url.contains(&format!(":{port}")),
        }
    }

    fn write(&self, draft: &mut Draft) {
        // An HTTP client signs its posts with the token.
        let (kind, url_key, token_key) = match self.kind {
            Kind::HttpServer | Kind::SseServer => ("onebot-http", "connect", "token"),
            Kind::HttpClient => ("webhook", "url", "secret"),
            Kind::WsServer | Kind::WsClient => ("onebot-ws", "connect", "token"),
        };
        let name = draft.link("downstream", &self.name, kind);
        if !self.enabled {
            draft.set("enabled", false);
        }
        match &self.place {
            Place::Listen(host, port) => draft.listen(&name, host, *port, &self.token),
            Place::Dial(url) => {
                draft.dial(url_key, url);
                draft.secret(token_key, &self.token);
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
            draft.comment("Calls only: NapCat's HTTP server gives no events.");
            draft.set("filter.kinds", Vec::<String>::new());
        } else if self.own_messages {
            draft.pass_own_messages();
        }
        self.lost.iter().for_each(|option| draft.lose(format!("{name}: {option}")));
    }
}
