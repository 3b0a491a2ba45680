## What each preset is for

recipe-about-maibot = MaiBot, over maim_message
recipe-about-maibot-plugin = MaiBot, through its own QQ adapter plugin
recipe-about-nonebot = NoneBot2, or another bot that waits for a reverse WebSocket
recipe-about-aiocqhttp = A bot written with aiocqhttp
recipe-about-astrbot = AstrBot
recipe-about-karin = Karin
recipe-about-koishi = Koishi
recipe-about-mofox = Neo-MoFox
recipe-about-ncatbot = NcatBot 5
recipe-about-node-napcat-ts = A bot written with node-napcat-ts
recipe-about-xiaoqing = XiaoQing
recipe-about-yunzai = TRSS-Yunzai
recipe-about-zhin = Zhin
recipe-about-sidecar = Bots that dial botferry as they would NapCat's WebSocket server
recipe-about-webhook = An HTTP endpoint that gets each event as a signed POST

## What to do in each bot

recipe-in-maibot-plugin = In the config.toml of MaiBot's QQ adapter plugin (MaiBot-SnowLuma-Adapter 1.x):
recipe-in-nonebot = In NoneBot's .env:
recipe-in-code = In the bot's code:
recipe-in-astrbot = In AstrBot's dashboard add a OneBot v11 platform, or add this to `platform` in data/cmd_config.json:
recipe-in-karin = In Karin's .env:
recipe-in-koishi = Install koishi-plugin-adapter-onebot, and in koishi.yml:
recipe-in-mofox = In Neo-MoFox's config/plugins/onebot_adapter/config.toml:
recipe-in-ncatbot = In NcatBot's config.yaml. Start it last, as it exits unless botferry is running:
recipe-in-xiaoqing = In XiaoQing's config/config.json:
recipe-in-xiaoqing-secrets = In its config/secrets.json:
recipe-in-yunzai = In Yunzai's config/config/server.yaml:
recipe-in-zhin = In zhin.config.yml. Start Zhin last, as it exits unless botferry is running:
recipe-in-sidecar = In each bot, add a forward WebSocket:
recipe-in-webhook = In your endpoint, check that X-Signature is "sha1=" and the body's HMAC-SHA1 under this key:
recipe-in-napcat = In NapCat's WebUI, under Network, add a WebSocket client with message format Array, and enable it:
recipe-keep-private = It checks no token on this port, so let nobody but botferry reach it.
recipe-account-placeholder = <the number that NapCat is signed in to>
recipe-token-placeholder = <the token that you gave>
recipe-host-placeholder = <this machine's address>

## What to do in MaiBot

recipe-maibot-address = MaiBot's address is { $address }. It is `connect` in { $file }.
recipe-maibot-find-address =
    MaiBot 1.4 has an address for each bot, and { $file } does not have it yet. Open the /bots page of
    MaiBot's WebUI, copy the address that ends in /ws from the bot's details, and put it in { $file }:
recipe-maibot-older = For MaiBot 1.3 or 0.x, leave { $address } there.
recipe-maibot-settings-in = In { $file }, make sure of these:
recipe-maibot-settings = In MaiBot's config/bot_config.toml (on a fresh 1.4, under bots/<bot id>/), make sure of these:
recipe-maibot-account-note = without it, every reply is dropped
recipe-maibot-enabled-note = only where the key exists
recipe-maibot-token-listed = { $key } already lists our token
recipe-maibot-token-note = 1.4 refuses everybody while this is empty
recipe-maibot-plugin-off =
    Turn MaiBot's own QQ or NapCat adapter plugin off, or it takes the replies: in the WebUI, or with
    enabled = false under [plugin] in the plugin's config.toml. Then restart MaiBot.

## Comments in the config

recipe-comment-head = `listen` means that botferry waits, and `connect` that it dials. `botferry check` validates this file.
recipe-comment-napcat = NapCat's WebSocket client dials this address, with this token.
recipe-comment-token = The bot must have the same value.
recipe-comment-ready-delay = Events wait this long after it connects, as it drops them while it loads its plugins.
recipe-comment-no-answer = XiaoQing would take the answer to an action for an event.
recipe-comment-filter = Which groups and private chats the bot hears. With no list, all.
recipe-comment-older-address = This is for MaiBot 1.3 and 0.x. For 1.4, write { $pattern } from its WebUI's /bots page.

## The presets' cards in the console

recipe-title-maibot = MaiBot
recipe-title-maibot-plugin = MaiBot's adapter plugin
recipe-title-sidecar = Another OneBot bot
recipe-summary-astrbot = A chat bot on large language models, with a dashboard and plugins
recipe-summary-karin = A plugin framework on Node.js
recipe-summary-koishi = A cross-platform framework with a plugin market
recipe-summary-mofox = An AI companion, through its OneBot adapter
recipe-summary-ncatbot = A Python framework for NapCat, in version 5
recipe-summary-xiaoqing = A Python bot with plugins
recipe-summary-yunzai = TRSS-Yunzai and its plugins
recipe-summary-zhin = A plugin framework in TypeScript
