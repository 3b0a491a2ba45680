//! The manual holds together: its links lead somewhere, and its config examples pass `botferry check`.
//!
//! A `toml` block is taken for botferry's config. A second word on its fence says otherwise: `toml peer` is another
//! program's file, `toml warns` must draw a warning, and `toml invalid` must be refused.

use crate::support::botferry;
use regex::Regex;
use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    sync::LazyLock,
};
use toml::{Table, Value};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Folders that tools fill, and whose files are not ours.
const FOREIGN_FOLDERS: [&str; 7] = ["target", "node_modules", "corpus", "artifacts", "state", "data", "dist"];
/// The extensions of the files whose comments and messages may name a page.
const SOURCE_EXTENSIONS: [&str; 8] = ["rs", "ftl", "toml", "py", "js", "yaml", "yml", "service"];
const DEFAULT_ADMIN_PORT: &str = "8096";
/// The value of every `${VAR}` in an example. It serves as a token, and has the form of a Standard Webhooks key.
const VARIABLE_VALUE: &str = "whsec_cmVwbGFjZSB0aGlzIGtleSB3aXRoIHlvdXIgb3duISE=";

static CODE_SPAN: LazyLock<Regex> = LazyLock::new(|| Regex::new("``.*?``|`[^`]*`").unwrap());
static LINK_TARGET: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\]\(([^)\s]+)\)").unwrap());
static HEADING: LazyLock<Regex> = LazyLock::new(|| Regex::new("^#{1,6} +(.*)").unwrap());
static HTML_ANCHOR: LazyLock<Regex> = LazyLock::new(|| Regex::new(r#"<a (?:id|name)="([^"]+)""#).unwrap());
static VARIABLE: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\$\{([A-Za-z0-9_]+)\}").unwrap());
/// A page's path from the root, unless it is the end of a URL.
static NAMED_PAGE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?:^|[^/A-Za-z0-9]|\.\./)(docs/[a-zA-Z0-9/-]+\.md(?:#[\w-]+)?)").unwrap());

/// A Markdown file, with its fenced blocks apart from its prose.
#[derive(Default)]
struct Page {
    prose: Vec<String>,
    blocks: Vec<Block>,
}

/// A fenced block.
struct Block {
    line: usize,
    /// What follows the opening fence, such as `toml peer`.
    label: String,
    text: String,
}

impl Page {
    fn read(path: &Path) -> Self {
        Self::parse(&fs::read_to_string(path).unwrap())
    }

    fn parse(markdown: &str) -> Self {
        let mut page = Self::default();
        let mut open: Option<Block> = None;
        for (index, line) in markdown.lines().enumerate() {
            if let Some(label) = line.trim_start().strip_prefix("```") {
                match open.take() {
                    Some(block) => page.blocks.push(block),
                    None => open = Some(Block { line: index + 1, label: label.trim().to_owned(), text: String::new() }),
                }
            } else if let Some(block) = &mut open {
                block.text.push_str(line);
                block.text.push('\n');
            } else {
                page.prose.push(line.to_owned());
            }
        }
        assert!(open.is_none(), "a fence is never closed in the page that starts with {:?}", markdown.lines().next());
        page
    }

    /// The targets of the links and pictures that stay within the repository.
    fn relative_links(&self) -> Vec<String> {
        let mut targets = Vec::new();
        for line in &self.prose {
            let line = CODE_SPAN.replace_all(line, "");
            targets.extend(LINK_TARGET.captures_iter(&line).map(|link| link[1].to_owned()));
        }
        targets.retain(|target| !target.contains("://") && !target.starts_with("mailto:"));
        targets
    }

    /// The anchors as GitHub makes them. A repeated heading gets `-1`, `-2` and so on.
    fn anchors(&self) -> BTreeSet<String> {
        let mut anchors = BTreeSet::new();
        for line in &self.prose {
            anchors.extend(HTML_ANCHOR.captures_iter(line).map(|anchor| anchor[1].to_owned()));
            if let Some(heading) = HEADING.captures(line) {
                let slug = slug(&heading[1]);
                let mut anchor = slug.clone();
                let mut repeats = 0;
                while !anchors.insert(anchor) {
                    repeats += 1;
                    anchor = format!("{slug}-{repeats}");
                }
            }
        }
        anchors
    }
}

/// A heading in lower case, with hyphens for its spaces and without its punctuation.
fn slug(heading: &str) -> String {
    let words = LINK_TARGET.replace_all(heading.trim(), "").to_lowercase().replace(' ', "-");
    words.chars().filter(|&letter| letter.is_alphanumeric() || letter == '-' || letter == '_').collect()
}

/// Our files in `folder` and below that have one of `extensions`.
fn files(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_string_lossy().into_owned();
        let is_foreign = FOREIGN_FOLDERS.contains(&name.as_str()) || (name.starts_with('.') && name != ".github");
        if is_foreign {
            continue;
        }
        if path.is_dir() {
            found.extend(files(&path, extensions));
        } else if extensions.iter().any(|extension| path.extension() == Some(extension.as_ref())) {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// Follows a link that stands in the file `from`.
fn follow(from: &Path, link: &str) -> Result<(), String> {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { from.to_owned() } else { from.parent().unwrap().join(file) };
    if !target.exists() {
        return Err(format!("{link}: no such file"));
    }
    let has_headings = target.extension() == Some("md".as_ref());
    if has_headings && !anchor.is_empty() && !Page::read(&target).anchors().contains(anchor) {
        return Err(format!("{link}: no such heading"));
    }
    Ok(())
}

/// Gives an example the least that it lacks to be a whole config: a link in each role, and a type for each link.
fn complete(config: &mut Table) {
    for (role, address_key, address) in
        [("upstream", "listen", "127.0.0.1:8095"), ("downstream", "connect", "ws://127.0.0.1:8080/onebot/v11/ws")]
    {
        let one_empty_link = Table::from_iter([(format!("some-{role}"), Table::new().into())]);
        let Some(links) = config.entry(role).or_insert(one_empty_link.into()).as_table_mut() else { continue };
        for link in links.iter_mut().filter_map(|(_, link)| link.as_table_mut()) {
            if !link.contains_key("type") {
                link.insert("type".to_owned(), "onebot-ws".into());
                if !link.contains_key("listen") && !link.contains_key("connect") {
                    link.insert(address_key.to_owned(), address.into());
                }
            }
            // The directories must exist, and those of an example are on the reader's machine.
            if let Some(directories) = link.get_mut("inline_files") {
                *directories = vec!["."].into();
            }
        }
    }
}

/// The port of a table's `listen`.
fn listening_port(table: &Value) -> Option<&str> {
    table.get("listen")?.as_str()?.rsplit(':').next()
}

/// The name of a link that listens on the admin port.
fn link_on_admin_port(config: &Table) -> Option<&String> {
    let admin_port = config.get("admin").and_then(listening_port).unwrap_or(DEFAULT_ADMIN_PORT);
    let mut links = ["upstream", "downstream"].into_iter().filter_map(|role| config[role].as_table()).flatten();
    links.find(|(_, link)| listening_port(link) == Some(admin_port)).map(|(name, _)| name)
}

/// What `botferry check` makes of an example, with its words.
#[derive(Debug)]
enum Verdict {
    Clean,
    Warned(String),
    Refused(String),
}

fn check(example: &str) -> Verdict {
    let mut config: Table = match example.parse() {
        Ok(config) => config,
        Err(error) => return Verdict::Refused(error.to_string()),
    };
    complete(&mut config);
    if let Some(name) = link_on_admin_port(&config) {
        return Verdict::Refused(format!("`{name}` listens on the admin port"));
    }
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("config.toml");
    fs::write(&file, config.to_string()).unwrap();
    let variables = VARIABLE.captures_iter(example).map(|variable| (variable[1].to_owned(), VARIABLE_VALUE));
    let output = botferry().args(["check", "--config"]).arg(file).envs(variables).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    if !output.status.success() {
        Verdict::Refused(said)
    } else if said.is_empty() {
        Verdict::Clean
    } else {
        Verdict::Warned(said)
    }
}

/// Checks that a `toml` block fares as its label says.
fn try_example(block: &Block) -> Result<(), String> {
    if block.label == "toml peer" {
        return block.text.parse::<Table>().map(drop).map_err(|error| error.to_string());
    }
    match (block.label.as_str(), check(&block.text)) {
        ("toml", Verdict::Clean) | ("toml warns", Verdict::Warned(_)) | ("toml invalid", Verdict::Refused(_)) => Ok(()),
        (label, Verdict::Clean) => Err(format!("it is marked `{label}`, but passes without a warning")),
        (_, Verdict::Warned(said) | Verdict::Refused(said)) => Err(said),
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    let mut followed = 0;
    for path in files(Path::new(ROOT), &["md"]) {
        for link in Page::read(&path).relative_links() {
            followed += 1;
            if let Err(why) = follow(&path, &link) {
                broken.push(format!("{}: {why}", path.display()));
            }
        }
    }
    assert!(followed > 300, "only {followed} links were found");
    assert!(broken.is_empty(), "\n{}", broken.join("\n"));
}

#[test]
fn every_page_that_the_source_names_exists() {
    let from_root = Path::new(ROOT).join("README.md");
    let mut broken = Vec::new();
    let mut followed = 0;
    for path in files(Path::new(ROOT), &SOURCE_EXTENSIONS) {
        // Some fixtures are in other encodings on purpose.
        let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
        for page in NAMED_PAGE.captures_iter(&text) {
            followed += 1;
            if let Err(why) = follow(&from_root, &page[1]) {
                broken.push(format!("{}: {why}", path.display()));
            }
        }
    }
    assert!(followed > 10, "only {followed} pages are named");
    assert!(broken.is_empty(), "\n{}", broken.join("\n"));
}

/// The manual has examples of every link type, so this needs them all.
#[cfg(all(feature = "nats", feature = "mcp"))]
#[test]
fn every_config_example_passes_check() {
    let mut wrong = Vec::new();
    let mut tried = 0;
    for path in files(Path::new(ROOT), &["md"]) {
        for block in Page::read(&path).blocks.iter().filter(|block| block.label.starts_with("toml")) {
            tried += 1;
            if let Err(why) = try_example(block) {
                wrong.push(format!("{}:{}: {why}", path.display(), block.line));
            }
        }
    }
    assert!(tried > 50, "only {tried} examples were found");
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

#[test]
fn a_broken_link_is_found_in_either_language() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("page.md");
    let markdown = "## Quotes: `trigger.reply`\n## 黑名单、白名单（QQ 群）\n## Again\n## Again\n\
        ```sh\n# comment\n[in a block](gone.md)\n```\n\
        [a](#quotes-triggerreply) [b](page.md#黑名单白名单qq-群) [`c`](#again-1) `[in code](gone.md)` [d](https://a.example)\n\
        [e](gone.md) ![f](gone.png) [g](#comment) [h](page.md#白名单) [i](#again-2)\n";
    fs::write(&path, markdown).unwrap();
    let links = Page::read(&path).relative_links();
    let broken: Vec<_> = links.iter().filter(|link| follow(&path, link).is_err()).collect();
    assert_eq!(links.len(), 8);
    assert_eq!(broken, ["gone.md", "gone.png", "#comment", "page.md#白名单", "#again-2"]);
}

#[test]
fn a_wrong_example_is_found() {
    let try_one = |label: &str, text: &str| try_example(&Page::parse(&format!("```{label}\n{text}\n```")).blocks[0]);
    let good = "[downstream.bot]\ntrigger.reply = true";
    let misspelt = "[downstream.bot]\ntriger.reply = true";
    let doubtful = "[downstream.bot]\ndeny = ['no_such_action']";
    let on_admin_port = "[upstream.napcat]\nlisten = '127.0.0.1:8096'";

    assert_eq!(try_one("toml", good), Ok(()));
    assert_eq!(try_one("toml warns", doubtful), Ok(()));
    assert_eq!(try_one("toml invalid", misspelt), Ok(()));
    assert_eq!(try_one("toml peer", "[bot]\nqq_account = '10001'"), Ok(()));

    assert!(try_one("toml", misspelt).unwrap_err().contains("triger"));
    assert!(try_one("toml", doubtful).unwrap_err().contains("no_such_action"));
    assert!(try_one("toml", on_admin_port).unwrap_err().contains("admin port"));
    assert!(try_one("toml", "[bot]\nqq_account = '10001'").is_err());
    assert!(try_one("toml warns", good).is_err());
    assert!(try_one("toml peer", "[bot").is_err());
}
