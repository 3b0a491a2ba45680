## What each preset is for

recipe-about-maibot = 麦麦 (MaiBot)，通过 maim_message 连接
recipe-about-maibot-plugin = 麦麦 (MaiBot)，通过它自带的 QQ 适配器插件连接
recipe-about-nonebot = NoneBot2，或其他等待反向 WS 连入的机器人
recipe-about-aiocqhttp = 用 aiocqhttp 编写的机器人
recipe-about-astrbot = AstrBot
recipe-about-karin = Karin
recipe-about-koishi = Koishi
recipe-about-mofox = Neo-MoFox
recipe-about-ncatbot = NcatBot 5
recipe-about-node-napcat-ts = 用 node-napcat-ts 编写的机器人
recipe-about-xiaoqing = XiaoQing
recipe-about-yunzai = TRSS-Yunzai
recipe-about-zhin = Zhin
recipe-about-sidecar = 用正向 WS 连接 botferry 的机器人，就像连接 NapCat 的 WebSocket 服务器一样
recipe-about-webhook = HTTP 接收端，每个事件以带签名的 POST 请求送达

## What to do in each bot

recipe-in-maibot-plugin = 在麦麦的 QQ 适配器插件（MaiBot-SnowLuma-Adapter 1.x）的 config.toml 里填写：
recipe-in-nonebot = 在 NoneBot 的 .env 里填写：
recipe-in-code = 在机器人的代码里写：
recipe-in-astrbot =
    在 AstrBot 的 WebUI 里点左边栏的“机器人”→“创建机器人”，选 OneBot v11，按下面的值填写反向 WebSocket 的
    主机地址、端口和 Token；或把下面这项加进 data/cmd_config.json 的 `platform`：
recipe-in-karin = 在 Karin 的 .env 里填写：
recipe-in-koishi = 安装 koishi-plugin-adapter-onebot，并在 koishi.yml 里填写：
recipe-in-mofox = 在 Neo-MoFox 的 config/plugins/onebot_adapter/config.toml 里填写：
recipe-in-ncatbot = 在 NcatBot 的 config.yaml 里填写。请最后启动它，botferry 没在运行时它会退出：
recipe-in-xiaoqing = 在 XiaoQing 的 config/config.json 里填写：
recipe-in-xiaoqing-secrets = 在它的 config/secrets.json 里填写：
recipe-in-yunzai = 在 Yunzai 的 config/config/server.yaml 里填写：
recipe-in-zhin = 在 zhin.config.yml 里填写。请最后启动 Zhin，botferry 没在运行时它会退出：
recipe-in-sidecar = 在每个机器人里添加正向 WS 连接：
recipe-in-webhook = 在接收端校验 X-Signature，它是 "sha1=" 加上用下面的密钥对请求体算出的 HMAC-SHA1：
recipe-in-napcat = 在 NapCat WebUI 的“网络配置”里点“新建”，选“Websocket客户端”，“消息格式”选 Array，填入下面两项并启用：
recipe-keep-private = 这个端口不校验令牌，请不要让 botferry 以外的程序或机器访问到它。
recipe-account-placeholder = <NapCat 登录的 QQ 号>
recipe-token-placeholder = <你填写的令牌>
recipe-host-placeholder = <本机地址>

## What to do in MaiBot

recipe-maibot-address = 麦麦的地址是 { $address }，已写入 { $file } 的 `connect`。
recipe-maibot-find-address =
    麦麦 1.4 的每个 Bot 都有自己的地址，{ $file } 里还没有填。打开麦麦 WebUI 的 /bots 页面，
    在 Bot 的详情里复制以 /ws 结尾的地址，填进 { $file }：
recipe-maibot-older = 如果用的是麦麦 1.3 或 0.x，保留 { $address } 即可。
recipe-maibot-settings-in = 在 { $file } 里确认以下几项：
recipe-maibot-settings = 在麦麦的 config/bot_config.toml（全新安装的 1.4 在 bots/<bot id>/ 下）里确认以下几项：
recipe-maibot-account-note = 不填的话，所有回复都会被丢掉
recipe-maibot-enabled-note = 没有这一项则不用加
recipe-maibot-token-listed = { $key } 里已有所用的令牌，不用改
recipe-maibot-token-note = 留空时 1.4 会拒绝所有连接
recipe-maibot-plugin-off =
    关闭麦麦自带的 QQ 或 NapCat 适配器插件，否则回复会被它接走：在 WebUI 里关闭，或在插件的
    config.toml 的 [plugin] 下写 enabled = false。然后重启麦麦。

## Comments in the config

recipe-comment-head = `listen` 表示 botferry 等待对方连入，`connect` 表示 botferry 主动连接。可用 `botferry check` 检查本文件。
recipe-comment-napcat = NapCat 的“Websocket客户端”用下面的 `token` 连接这个地址。
recipe-comment-token = 机器人一侧要填相同的值。
recipe-comment-ready-delay = 连接建立后先等这么久再发事件，因为它在加载插件期间会丢掉事件。
recipe-comment-no-answer = XiaoQing 会把动作的响应当成事件，所以不回复。
recipe-comment-filter = 机器人能收到哪些群聊和私聊。不写名单就是全部。
recipe-comment-older-address = 此地址用于麦麦 1.3 和 0.x。1.4 请改为 WebUI 的 /bots 页面上的 { $pattern }。

## The presets' cards in the console

recipe-title-maibot = 麦麦 MaiBot
recipe-title-maibot-plugin = 麦麦的适配器插件
recipe-title-sidecar = 其他 OneBot 机器人
recipe-summary-astrbot = 接入大模型的聊天机器人，带 WebUI 和插件
recipe-summary-karin = 基于 Node.js 的插件框架
recipe-summary-koishi = 跨平台机器人框架，带插件市场
recipe-summary-mofox = AI 聊天伙伴，通过它的 OneBot 适配器连接
recipe-summary-ncatbot = 面向 NapCat 的 Python 框架，第 5 版
recipe-summary-xiaoqing = 带插件的 Python 机器人
recipe-summary-yunzai = TRSS-Yunzai（云崽）及其插件
recipe-summary-zhin = 用 TypeScript 编写的插件框架
