//! What to do in MaiBot. The READMEs have the same steps, and a test keeps the two alike.

use super::Language;
use crate::import::maibot::{ADDRESS_BEFORE_14, ADDRESS_PATTERN, CoreLink, Endpoint};
use botferry_adapters::settings::Secret;

/// The steps to take in MaiBot. `fresh_token` is in our config `file` unless the link has a token of its own.
pub(super) fn steps(link: &CoreLink, fresh_token: &Secret, file: &str, language: Language) -> Vec<String> {
    let plugin = language.pick(
        "Turn MaiBot's own QQ or NapCat adapter plugin off, or it takes the replies: in the WebUI, or with\n   \
         enabled = false under [plugin] in the plugin's config.toml. Then restart MaiBot.",
        "关闭 MaiBot 自带的 QQ 或 NapCat 适配器插件，否则回复会被它接走：在 WebUI 里关闭，或在插件的\n   \
         config.toml 的 [plugin] 下写 enabled = false。然后重启 MaiBot。",
    );
    vec![address(link, file, language), settings(link, fresh_token, language), plugin.to_owned()]
}

fn address(link: &CoreLink, file: &str, language: Language) -> String {
    match &link.address {
        Some(address) => language.pick(
            format!("MaiBot's address is {address}. It is `connect` in {file}."),
            format!("MaiBot 的地址是 {address}，已写入 {file} 的 connect。"),
        ),
        None => language.pick(
            format!(
                "MaiBot 1.4 has an address for each bot, and {file} does not have it yet. Open the /bots page of\n   \
                 MaiBot's WebUI, copy the address that ends in /ws from the bot's details, and put it in {file}:\n     \
                 connect = \"{ADDRESS_PATTERN}\"\n   \
                 For MaiBot 1.3 or 0.x, leave {ADDRESS_BEFORE_14} there."
            ),
            format!(
                "MaiBot 1.4 的每个 Bot 都有自己的地址，{file} 里还没有填。打开 MaiBot WebUI 的 /bots 页面，\n   \
                 在 Bot 的详情里复制以 /ws 结尾的地址，填进 {file}：\n     \
                 connect = \"{ADDRESS_PATTERN}\"\n   \
                 如果用的是 MaiBot 1.3 或 0.x，保留 {ADDRESS_BEFORE_14} 即可。"
            ),
        ),
    }
}

fn settings(link: &CoreLink, fresh_token: &Secret, language: Language) -> String {
    let heading = match &link.config_file {
        Some(file) => language.pick(format!("In {file}, make sure of these:"), format!("在 {file} 里确认以下几项：")),
        None => language
            .pick(
                "In MaiBot's config/bot_config.toml (on a fresh 1.4, under bots/<bot id>/), make sure of these:",
                "在 MaiBot 的 config/bot_config.toml（全新安装的 1.4 在 bots/<bot id>/ 下）里确认以下几项：",
            )
            .to_owned(),
    };
    let account = language.pick(
        "qq_account = \"<the number that NapCat is signed in to>\"   # without it, every reply is dropped",
        "qq_account = \"<NapCat 登录的 QQ 号>\"   # 不填的话，所有回复都会被丢掉",
    );
    let enabled =
        language.pick("enabled = true   # only where the key exists", "enabled = true   # 没有这一项则不用加");
    let key = link.endpoint().token_key();
    let tokens = if link.token_is_listed {
        language.pick(format!("# {key} already lists our token"), format!("# {key} 里已有所用的 token"))
    } else if link.token.is_some() {
        format!("{key} = [\"<{}>\"]", language.pick("the token that you gave", "你填写的 token"))
    } else {
        let note = language.pick("1.4 refuses everybody while this is empty", "留空时 1.4 会拒绝所有连接");
        format!("{key} = [\"{}\"]   # {note}", fresh_token.expose())
    };
    let mut lines = vec![&*heading, "[bot]", account, "[maim_message]", enabled];
    if link.endpoint() == Endpoint::ApiServer {
        lines.push("enable_api_server = true");
    }
    lines.push(&tokens);
    lines.join("\n     ")
}
