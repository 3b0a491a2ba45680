## The socket and the listener

caller-satori-bot = 机器人的 Satori 适配器
satori-bot-platform-invalid = 这不是有效的平台名
    .hint = 只能使用字母、数字、`-`、`_` 和 `.`，例如 `platform = "qq"`
satori-bot-wrong-path = 请求的路径不在 /v1/ 之下
    .hint = 这个端口使用 Satori 协议，机器人里填写的地址不要带路径。OneBot 机器人需要 type = "onebot-ws" 的下游
satori-bot-not-post = 请求没有使用 POST
    .hint = Satori 的方法要用 POST 调用，请求体为 JSON
satori-bot-no-identify = { $limit }内没有发来鉴权（identify）帧
    .hint = 请确认机器人是用 Satori 适配器连接这个地址的
satori-bot-wrong-token = 鉴权（identify）帧里的令牌不对，或者没有令牌
    .hint = 请在机器人的 Satori 适配器和这个下游里填写相同的 `token`
satori-bot-other-protocol = 有客户端在使用 OneBot 或 maim_message，而这个连接使用 Satori
    .hint = 请为该程序配置对应类型的连接，或者让它改用 Satori 适配器
satori-bot-fell-behind = 机器人错过了一些事件：它们已被别的客户端取走，或已不在用于恢复会话的缓存中
    .hint = 请给每个机器人单独配置一个下游，或调大 `resume_size`
satori-bot-notes-unwritten = 无法保存事件序号和频道信息：{ $error }
    .hint = 请检查数据目录的剩余空间和权限。重启后机器人可能会重复收到部分事件
satori-bot-upload-unreadable = 上传的内容不是有效的 multipart/form-data：{ $error }
    .hint = 请把每个文件作为 multipart 表单的一部分发送
satori-bot-upload-too-many = 一次上传的文件超过 { $limit } 个
    .hint = 请分多次上传

## Why a call failed

satori-call-of-method = { $method }：{ $reason }
satori-call-unknown-method = 没有这个方法。不提供 WebHook 和 internal 接口
satori-call-bad-parameter = 缺少 `{ $name }`，或其类型不对
satori-call-too-many-parts = 内容会拆成超过 { $limit } 条消息
satori-call-nothing-to-send = 内容里没有该账号的上游能够发送的元素
satori-call-files-too-large = 内容引用的文件总大小超过了 `max_body_size`
satori-call-unknown-login = 没有与该平台名和用户 ID 对应的账号
satori-call-no-login = 必须用请求头 Satori-Platform 和 Satori-User-ID 指明账号
satori-call-upload-forbidden = 这个下游没有发送权限，因此也不能上传
satori-call-chat-forbidden = { $chat } 不在这个下游的 `filter` 范围内
satori-call-result-unreadable = 上游的应答里没有所请求的内容
satori-call-too-many-sends = 尚未完成的多条消息发送太多
satori-call-link-stopped = 消息还没发完，连接就停止了
satori-call-partly-sent = 共 { $total } 部分，只发出了前 { $sent } 部分，消息 ID 为 [{ $ids }]。下一部分失败：{ $reason }

## The keys

key-satori-bot = Satori 机器人，例如 Koishi 或 Entari。它从 /v1/events 接收事件，并调用 /v1/ 下的方法。
key-satori-bot-listen = 像 Satori 服务端那样，在此地址等待机器人连接。
key-satori-bot-platform = 机器人看到的账号所属的平台名。
key-satori-bot-resume-size = 为恢复会话的机器人在内存中保留多少最近的事件。
