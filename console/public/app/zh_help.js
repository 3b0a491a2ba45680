// The descriptions in `botferry schema`, in Chinese.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the config's variables look like that
export const ZH_HELP = {
  "Strings may hold ${VAR} and ${VAR:-default}. Relative paths start at the config file.":
    "字符串中可以使用 ${VAR} 和 ${VAR:-default}。相对路径以配置文件所在目录为起点。",
  "The port for health checks, metrics, the console, and commands such as `status`.":
    "用于健康检查、监控指标、控制台和 `status` 等命令的端口。",
  "Set to false to open no admin port.": "关闭后不开放管理端口。",
  "Unless set: 127.0.0.1:8096, or any free port if that one is taken.":
    "未设置时使用 127.0.0.1:8096，被占用则任选一个空闲端口。",
  "When dialling: a PEM file of certificates to trust, beside the public and the system's ones.":
    "主动连接时：除公共证书和系统证书外，还要信任的 PEM 证书文件。",
  "With `listen`: the PEM certificate chain to serve.": "配合 `listen`：对外提供的 PEM 证书链。",
  "With `listen`: the PEM private key of `cert`.": "配合 `listen`：`cert` 的 PEM 私钥。",
  "Guards everything under /api/. If empty, one is generated into the file admin.token in `data_dir`.":
    "保护 /api/ 下的全部接口。留空则自动生成，写入 `data_dir` 下的 admin.token 文件。",
  "Where botferry keeps what must outlast a restart.": "存放重启后仍需保留的数据的目录。",
  "The consumers.": "接收事件的各个下游。",
  "A MaiBot core.": "MaiBot（麦麦）核心。",
  "The accounts that it sees and may use. All, unless set.": "它能看到和使用的账号。未设置则为全部。",
  "What it may call: action names, or the classes read, send, moderate, files, credentials, system and unknown. Unless set: all but credentials and system, and for mcp only read and send.":
    "允许它调用的操作：可填操作名，或 read、send、moderate、files、credentials、system、unknown 这几个类别。未设置时允许 credentials 和 system 以外的全部；mcp 则只允许 read 和 send。",
  'If a core that has never answered leaves a private message or three mentions unanswered this long, the log says what to check. "0s": never.':
    '从未回复过的核心收到一条私聊或三次 @ 后，若这么久仍无回应，日志会提示该检查什么。"0s" 表示不提示。',
  "The core's address. MaiBot 1.4: ws://127.0.0.1:8001/maim/BOT_ID/ws. Up to 1.3: ws://127.0.0.1:8000/ws.":
    "核心的地址。MaiBot 1.4：ws://127.0.0.1:8001/maim/BOT_ID/ws。1.3 及更早：ws://127.0.0.1:8000/ws。",
  '"1.x" gets mentions as real `at` segments, which "0.x" would ignore. "auto" takes a /maim/ path for 1.x, and otherwise sends what both understand.':
    '"1.x" 会收到真正的 `at` 消息段，而 "0.x" 会忽略这种消息段。"auto" 把 /maim/ 路径视为 1.x，否则发送两者都能理解的格式。',
  "The core's `nickname` and `alias_names`. Like the account's own nickname, they do not wake the bot when they stand in a notice or a forward.":
    "麦麦的 `nickname` 和 `alias_names`。和账号自己的昵称一样，它们出现在通知或合并转发里时不会唤醒机器人。",
  "The most characters of text in one message, with its quotes and forwards. The rest is left out. 0: no limit.":
    "一条消息（含引用和合并转发）最多保留的字符数，超出部分会被省略。0 表示不限制。",
  "Pass an event once, although several accounts or links bring it, or a notice is repeated verbatim.":
    "同一个事件即使来自多个账号或多条连接，或同一条通知被原样重复上报，也只转发一次。",
  "What it may not call, whatever `allow` says.": "禁止它调用的操作，优先于 `allow`。",
  '"auto" finds "websocket" or "socketio". "api-server" is the core\'s second listener, over either. A path that ends in /maim/BOT_ID/api implies it.':
    '"auto" 自动识别 "websocket" 或 "socketio"。"api-server" 是核心的第二个监听端口，两种传输方式均可。路径以 /maim/BOT_ID/api 结尾时自动使用它。',
  "Set to false to keep the link in the file without running it.": "关闭后此连接仍保留在文件中，但不运行。",
  "Which events the consumer gets.": "此下游能收到哪些事件。",
  "Messages whose text matches one of these regular expressions are dropped.":
    "文本匹配其中任一正则表达式的消息会被丢弃。",
  "Group chats, by group id.": "群聊，按群号填写。",
  "Only these pass. An empty list passes none.": "只放行这些。空列表表示全不放行。",
  "These never pass.": "这些一律不放行。",
  'The kinds of event to pass. All but "message_sent", unless set.':
    '要放行的事件类别。未设置则为 "message_sent" 以外的全部。',
  "Private and temporary chats, by the other person's id.": "私聊和临时会话，按对方的 ID 填写。",
  'The senders\' roles whose messages pass. Anyone without one, as in a private chat, is a "member".':
    '放行哪些身份的人发的消息。没有身份的（如私聊）算作 "member"。',
  "People, in any chat.": "用户，不论在哪个会话中。",
  "A forward with more pictures than this gets placeholders for them.": "合并转发中的图片超过此数量时，改用占位符。",
  "The upstreams that it sees and may use. All, unless set.": "它能看到和使用的上游。未设置则为全部。",
  "Ignore the group messages of QQ's official bots. Costs one look-up for each sender.":
    "忽略 QQ 官方机器人的群消息。每个发送者需要查询一次。",
  "Directories from which its file:// media are read and sent as base64, for NapCat in a container.":
    "允许从这些目录读取它的 file:// 媒体并以 base64 发送，适用于容器中的 NapCat。",
  "Hide what triggers this consumer from those of lower priority.": "触发了此下游的消息，不再交给优先级更低的下游。",
  'Events still undelivered after this long are skipped. "5m" for bots, "24h" for webhooks. "0s" sets no limit.':
    '超过这么久仍未送达的事件会被跳过。机器人默认 "5m"，Webhook 默认 "24h"。"0s" 表示不限。',
  "The largest frame to accept or send.": "收发的单帧大小上限。",
  "How a OneBot consumer gets messages: as segment arrays or as CQ strings.":
    "OneBot 下游收到的消息格式：消息段数组或 CQ 码字符串。",
  "Keep the `raw` field that NapCat adds in its debug mode.": "保留 NapCat 在调试模式下附加的 `raw` 字段。",
  "Which notices the bot is told of, as text.": "哪些通知会以文本形式告诉机器人。",
  "Admins appointed or dismissed.": "设置或取消管理员。",
  "Bans and their lifting, of one member or of all.": "禁言和解除禁言，包括全员禁言。",
  "Changed group cards.": "群名片变更。",
  "Messages marked as essence.": "消息被设为精华。",
  "New friends.": "新增好友。",
  "Renamed groups.": "群名称变更。",
  "New members.": "新成员入群。",
  "Members who left or were removed, and disbanded groups.": "成员退群、被移出，以及群解散。",
  "Pokes.": "戳一戳。",
  "Likes on the account's profile. They open a private chat with whoever liked it.":
    "账号资料卡被点赞。这会开启与点赞者的私聊。",
  "Emoji reactions.": "表情回应。",
  "Recalled messages.": "消息撤回。",
  "QQ's grey tips.": "QQ 的灰条提示。",
  "New titles.": "获得新头衔。",
  "File uploads. NapCat reports each as a message too.": "文件上传。NapCat 还会把它作为消息再上报一次。",
  'Ping after this much silence, and give up after three times as much. "0s" turns pings off.':
    '静默这么久后发送 ping，达到三倍时长则断开。"0s" 表示不发送 ping。',
  'Ping after this much silence, and give up a consumer that stalls for 12 times as long. "0s" turns pings off.':
    '静默这么久后发送 ping；下游卡住达到 12 倍时长则断开。"0s" 表示不发送 ping。',
  "The platform name that the core knows the account by, or a table of account to name.":
    "账号在核心中的平台名，也可以是账号到平台名的对照表。",
  "Consumers with a higher number are asked first.": "数值越大的下游越先匹配。",
  "How often one event may be to blame for a break or a failure before it becomes a dead letter. Unless set: 2 on a socket, and for a webhook or nats 8 failures while other events succeed.":
    "同一事件导致断线或投递失败多少次后转为死信。默认：长连接为 2 次；webhook 和 nats 为 8 次，且只计其他事件投递成功期间的失败。",
  "How long events wait after a new socket's lifecycle event, for a bot that needs a moment. Calls do not wait.":
    "新连接发出生命周期事件后，等待多久再推送事件，以便机器人完成准备。调用不受影响。",
  "How much may wait in memory for this consumer. Beyond it the oldest events are dropped, if the journal is off or failing.":
    "内存中最多为此下游积压多少数据。若落盘已关闭或出现故障，超出后丢弃最早的事件。",
  'One of the core\'s `auth_token` values, or for "api-server" an API key.':
    '核心的 `auth_token` 之一；使用 "api-server" 时填 API 密钥。',
  'Leading words to rewrite first, such as { "掷骰" = "/roll" }.': '先行改写的开头词，例如 { "掷骰" = "/roll" }。',
  'Prefixes that force a message through, past `filter.block` too, and what replaces each, such as { "#" = "/" }.':
    '强制放行消息的前缀（也不受 `filter.block` 限制）及各自的替换内容，例如 { "#" = "/" }。',
  "Messages that mention the bot, and private ones.": "@ 机器人的消息，以及私聊消息。",
  "Messages that start with one of these, after any quote or mention of the bot.":
    "以其中之一开头的消息，不计开头的引用和对机器人的 @。",
  "Messages whose text matches one of these.": "文本匹配其中任一正则表达式的消息。",
  "A OneBot 11 bot, such as NoneBot or Koishi, over WebSocket.":
    "通过 WebSocket 连接的 OneBot 11 机器人，如 NoneBot 或 Koishi。",
  "Set to false for XiaoQing, which takes every frame for an event.":
    "XiaoQing 会把每一帧都当作事件，接入它时请关闭此项。",
  "Dial the bot, once for each account, as NapCat's WebSocket client would (reverse WS).":
    "像 NapCat 的 WebSocket 客户端那样主动连接机器人，每个账号一条连接（反向 WS）。",
  "With `connect`: where to dial the socket for calls, if that is another address.":
    "配合 `connect`：调用所用的连接若在另一个地址，填在这里。",
  'How often the bot gets a heartbeat. "0s" turns them off.': '向机器人发送心跳的间隔。"0s" 表示不发送。',
  "Allow listening beyond loopback with no token.": "允许在没有 token 时监听本机回环以外的地址。",
  "Wait here for the bot, as NapCat's WebSocket server would (forward WS).":
    "像 NapCat 的 WebSocket 服务器那样，在此地址等待机器人连接（正向 WS）。",
  "The largest frame to accept.": "接收的单帧大小上限。",
  "With `connect`: dial one socket for events and one for calls.": "配合 `connect`：事件和调用各用一条连接。",
  "The access token set in the bot.": "机器人中设置的 access token。",
  "The OneBot 11 HTTP API for bots and scripts, with server-sent events at /_events.":
    "供机器人和脚本使用的 OneBot 11 HTTP API，并在 /_events 提供 SSE 事件流。",
  'How often readers of /_events get a heartbeat. "0s" turns them off.':
    '向 /_events 的订阅者发送心跳的间隔。"0s" 表示不发送。',
  "Wait here for calls.": "在此地址等待调用。",
  "The largest request to accept.": "接收的请求大小上限。",
  "The access token that callers must send.": "调用方必须携带的 access token。",
  "An HTTP endpoint that gets each event as a post.": "一个 HTTP 端点，每个事件都会 POST 给它。",
  "How many chats are posted to at once.": "最多同时推送多少个会话。",
  "The form of the body.": "请求体的格式。",
  "More headers for every post.": "每次推送附加的请求头。",
  "How often to post a heartbeat. Off unless set, as in NapCat.": "推送心跳的间隔。与 NapCat 一样，未设置则不推送。",
  "The largest response to read.": "读取的响应大小上限。",
  'With format "maim": the platform name.': '格式为 "maim" 时使用的平台名。',
  "Quick actions in answer to an event older than this are not carried out.":
    "事件发生超过这么久后，响应中的快速操作不再执行。",
  "The key for OneBot's X-Signature.": "OneBot 的 X-Signature 签名密钥。",
  'Standard Webhooks keys ("whsec_..."). List the old and the new one during a rotation.':
    'Standard Webhooks 密钥（"whsec_..."）。轮换期间请同时列出新旧密钥。',
  "How long one attempt may take.": "单次尝试的时限。",
  'Sent as "Authorization: Bearer".': '通过 "Authorization: Bearer" 发送。',
  "Where to post.": "推送地址。",
  "Keeps events on disk until every consumer has had them.": "把事件保存在磁盘上，直到每个下游都已收到。",
  "How long dead letters are kept.": "死信的保留时长。",
  "Set to false to keep events in bounded memory only.": "关闭后，事件只保存在容量有限的内存中。",
  "Beyond this the oldest events are deleted, delivered or not.": "超过此大小就删除最早的事件，不论是否已送达。",
  "How long events are kept, for absent consumers and for replay.": "事件的保留时长，用于给掉线的下游补发和重放。",
  'With "periodic" a power cut may lose the last second. With "always" it loses nothing that was acknowledged.':
    '"periodic" 在断电时可能丢失最后一秒的事件；"always" 不会丢失任何已确认的事件。',
  "The log, which goes to stderr.": "日志，输出到 stderr。",
  '"json" writes one object a line, with time, level, link and message.':
    '"json" 每行输出一个对象，包含 time、level、link 和 message。',
  '"debug" adds a line for each event and action.': '"debug" 会为每个事件和调用各多记一行。',
  "How pictures and voice are fetched for consumers that need their content.":
    "下游需要图片和语音的内容时，如何下载它们。",
  "Loopback, private and link-local hosts are fetched only if they are listed here.":
    "回环、内网和链路本地地址，只有列在这里才允许下载。",
  "Hosts whose https links are fetched over plain HTTP, unencrypted, because they refuse our TLS handshake.":
    "这些主机的 https 链接改用明文 HTTP 下载（不加密），用于拒绝我们 TLS 握手的主机。",
  "Anything larger becomes a placeholder.": "超过此大小的媒体改用占位符。",
  "How long a message may wait for its media.": "一条消息等待媒体下载的最长时间。",
  "Where events come from and actions go.": "事件的来源，也是调用的去处。",
  "NapCat, or another OneBot 11 implementation, over WebSocket.":
    "通过 WebSocket 连接的 NapCat 或其他 OneBot 11 实现。",
  "How long an action may take. Uploads and downloads get more.": "单次调用的时限。上传和下载会放宽。",
  "Dial NapCat's WebSocket server (forward WS).": "主动连接 NapCat 的 WebSocket 服务器（正向 WS）。",
  "Wait here for NapCat's WebSocket client (reverse WS). Any path, any number of accounts.":
    "在此地址等待 NapCat 的 WebSocket 客户端（反向 WS）。路径不限，账号数量不限。",
  "Larger actions fail here, because NapCat would close the link.":
    "超过此大小的调用会直接失败，否则 NapCat 会断开连接。",
  "How many sends may go at once after a pause.": "空闲一段时间后，最多可以连发多少条。",
  "One budget for each account, shared by all consumers. Look-ups skip it. Off unless set.":
    "每个账号的发送限速，由所有下游共用，查询不计在内。未设置则不限速。",
  "A send that would wait longer than this for `send_rate` fails instead.":
    "因 `send_rate` 而需要等待超过此时长的发送会直接失败。",
  "The token set in NapCat.": "NapCat 中设置的 token。",
  "NapCat, or another OneBot 11 implementation, over HTTP.": "通过 HTTP 连接的 NapCat 或其他 OneBot 11 实现。",
  "NapCat's HTTP server, for actions.": "NapCat 的 HTTP 服务器，用于调用。",
  "Allow listening beyond loopback with no secret.": "允许在没有 secret 时监听本机回环以外的地址。",
  "Wait here for the posts of NapCat's HTTP client.": "在此地址等待 NapCat 的 HTTP 客户端上报。",
  "The largest post or answer to accept.": "接收的上报或响应的大小上限。",
  "With no API for its account, how long a post is held for a quick action.":
    "账号没有可用的 API 时，一次上报最多等待快速操作多久。",
  "The key that posts are signed with: the token of NapCat's HTTP client.":
    "上报的签名密钥，即 NapCat 的 HTTP 客户端的 token。",
  "Read events from /_events of `connect`, which must be NapCat's SSE server.":
    "从 `connect` 的 /_events 读取事件，该地址必须是 NapCat 的 SSE 服务器。",
  "How often to ask the API whether the account is signed in.": "每隔多久通过 API 查询一次账号是否在线。",
  "The token of NapCat's HTTP server.": "NapCat 的 HTTP 服务器的 token。",
  "maim_message adapters, for any platform. They dial botferry as they would a MaiBot core.":
    "任意平台的 maim_message 适配器。它们像连接 MaiBot 核心那样连接 botferry。",
  "The account of messages that name none. Without it, they belong to an account named after their platform.":
    "消息未注明账号时所属的账号。未设置则归入以其平台命名的账号。",
  "How long a send waits for the adapter to report the message's real id.": "发送后等待适配器回报真实消息 ID 的时长。",
  "Wait here for adapters.": "在此地址等待适配器连接。",
  "The token or API key that adapters must send.": "适配器必须携带的 token 或 API 密钥。",
  "QQ's own message objects, from a source of your own. Actions need a OneBot upstream of the same account.":
    "QQ 的原生消息对象，来源由你自行提供。调用操作需要同一账号的 OneBot 上游。",
  "The account that saw the messages. A RawMessage does not say.": "收到这些消息的账号。RawMessage 本身不含此信息。",
  "Wait here for posts and WebSocket clients.": "在此地址等待 POST 请求和 WebSocket 客户端。",
  "The largest frame or post to accept.": "接收的单帧或单次请求的大小上限。",
  "The token that senders must send.": "发送方必须携带的 token。",
  "Publishes events to NATS JetStream for other gateways and programs, and carries out their actions.":
    "把事件发布到 NATS JetStream，供其他网关和程序读取，并执行它们发来的调用。",
  "Takes the events of other gateways from NATS JetStream, and sends actions back.":
    "从 NATS JetStream 读取其他网关的事件，并把调用发回去。",
  "A NATS server with JetStream, such as nats://127.0.0.1:4222, or tls:// to require TLS.":
    "启用了 JetStream 的 NATS 服务器，如 nats://127.0.0.1:4222；写成 tls:// 则强制使用 TLS。",
  "Other servers of the same cluster, for when that one is down at the start.":
    "同一集群的其他服务器，在启动时连不上该服务器的情况下使用。",
  "The server's token.": "服务器的 token。",
  "The user name, with `password`.": "用户名，与 `password` 配合使用。",
  "The password of `user`.": "`user` 的密码。",
  "A .creds file with a JWT and its key.": "包含 JWT 及其密钥的 .creds 文件。",
  "The JetStream stream. It must be the same on every gateway.": "JetStream 的流名称，所有网关必须一致。",
  "What every subject starts with. It must be the same on every gateway.":
    "所有主题（subject）的前缀，所有网关必须一致。",
  '"original" is each event as it came, and "event" is botferry\'s own format whatever the source.':
    '"original" 按原样发布每个事件；"event" 不论来源，一律使用 botferry 自己的格式。',
  "If the stream must be created: how many servers keep a copy.": "需要新建流时：由几台服务器保存副本。",
  "If the stream must be created: how long it keeps events.": "需要新建流时：事件的保留时长。",
  "If the stream must be created: its largest size. Large payloads get as much again.":
    "需要新建流时：流的大小上限。超大的消息另有同样大小的空间。",
  "Readers with the same group share one position in the stream. Give each independent set of bots its own.":
    "同组的读取方共用流中的读取进度。每套相互独立的机器人请使用各自的组名。",
  "Read only these accounts. All, unless set.": "只读取这些账号。未设置则为全部。",
  'This reader\'s part of the accounts, such as "1/2" and "2/2" for two readers.':
    '此读取方分担的那部分账号，例如两个读取方分别填 "1/2" 和 "2/2"。',
  "Tools for AI agents, over the Model Context Protocol at /mcp.":
    "通过 MCP（Model Context Protocol）在 /mcp 为 AI 智能体提供工具。",
  "Wait here for MCP clients.": "在此地址等待 MCP 客户端连接。",
  "The bearer token that clients must send.": "客户端必须携带的 Bearer token。",
  'The `Origin` headers to admit beside the listener\'s own, such as "tauri://localhost".':
    '除监听地址自身外还允许的 `Origin` 请求头，例如 "tauri://localhost"。',
  "How many tool calls all clients together may make in a minute. 0 is no limit.":
    "所有客户端每分钟合计可调用工具的次数。0 表示不限。",
  "If any of mention, reply, prefix and regex is set, a message passes only when one matches.": "只要设置了 mention、reply、prefix、regex 中的任意一项，消息就必须匹配其中之一才会通过。",
  "Messages that quote one of the account's own.": "引用（回复）了本账号所发消息的消息。",
  "A send with more characters of text than this goes out as one forward. Off, unless set.": "文字超过这个字数的消息，改为一条合并转发发出。不设置则关闭。",
  "The rules that protect an account from its own bots.": "保护账号不被自己的机器人连累的规则。",
  "Refuse sends into a group that has muted the account.": "账号在某个群被禁言时，拒绝向该群发送。",
  "How often the upstream is asked whether a mute still holds, while sends are being refused.": "有发送被拒绝期间，每隔多久向上游确认一次禁言是否仍然有效。",
  "Stop passing on the messages of our own accounts in a chat where they only answer each other.": "自己的账号在某个聊天里只是互相回复时，暂停转发它们的消息。",
  "How many answers in a row make a loop.": "连续互相回复多少次算作循环。",
  "How long the messages of a loop are kept back.": "循环中的消息被拦下多久。",
  "Also stop a rapid exchange with an outside sender. Otherwise it is only reported.": "与外部发送者的快速往来也一并拦下。否则只报告，不拦截。",
  "Where to say that something is wrong.": "出故障时通知到哪里。",
  "One place to tell of troubles: a URL, a person or a group.": "一个接收告警的地方：一个 URL、一个人或一个群。",
  "False keeps the table and sends nothing.": "设为 false 则保留配置，但不发送。",
  "Where to post the alert. It is kept secret, because it holds the service's key.": "告警发往的地址。其中含有推送服务的密钥，因此不会显示。",
  "The service behind `url`.": "`url` 对应的推送服务。",
  "Sent as a bearer token, with the formats json, text and ntfy.": "作为 Bearer 令牌发送，适用于 json、text 和 ntfy 格式。",
  "The robot's signing secret, with the formats dingtalk and feishu.": "机器人的加签密钥，适用于 dingtalk 和 feishu 格式。",
  "The chat that the format telegram writes to.": "telegram 格式发往的会话。",
  "An HTTP or SOCKS5 proxy through which `url` is reached.": "访问 `url` 时使用的 HTTP 或 SOCKS5 代理。",
  "In place of `url`: the person who gets the alert as a chat message, through any account that is online.": "代替 `url`：通过任一在线账号，把告警私聊发给此人。",
  "In place of `url`: the group that gets the alert as a chat message, through any account that is online.": "代替 `url`：通过任一在线账号，把告警发到此群。",
  "How long a trouble lasts before it is told.": "故障持续多久后才告警。",
  "The kinds of trouble that are told.": "哪些种类的故障需要告警。",
  "What a trouble is about.": "故障的种类。",
};
