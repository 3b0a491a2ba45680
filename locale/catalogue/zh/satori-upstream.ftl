## Connecting to a Satori server

satori-hint-http-address = 请填写服务端的 HTTP 地址并带上路径前缀，例如 http://127.0.0.1:5140/satori，WebSocket 地址会自动得出
satori-hint-start-server = 请启动 Satori 服务端，或修改 `connect`
satori-hint-check-prefix = 请检查 `connect` 里的路径：Koishi 是 /satori，satori-python 和 LLOneBot 没有前缀
satori-connected-server = Satori 服务端 { $url }
satori-lost-server = 与 Satori 服务端 { $url } 的连接断开：{ $cause }
satori-token-refused = { $url } 拒绝了我们的令牌（关闭码 { $code }）
    .hint = 请把 `token` 设为 Satori 服务端的令牌。如果 satori-python 没有设置令牌，请不要填 `token`
satori-no-ready = { $url } 是 WebSocket 服务器，但没有按 Satori 协议应答
    .hint = 请确认这是 Satori 服务端的端口
satori-not-satori = { $url } 使用的不是 Satori 协议
    .hint = 请检查端口。如果对端是 NapCat，请使用 type = "onebot-ws"
satori-no-login = { $url } 上没有已登录的账号
    .hint = 请在 Satori 服务端添加适配器并登录，之后无需重启即可识别
satori-probe-works = { $url } 按 Satori 协议应答，在线账号数：{ $count }

## Its logins

satori-login-added = 服务端提供 { $platform } 平台的账号 { $account }
satori-login-offline = Satori 服务端报告账号 { $account } 已离线
    .hint = 如果没有自动恢复，请查看服务端对应适配器的日志
satori-login-unusable = 已忽略账号 { $account }：它的 ID 或平台名无法写入 HTTP 请求头
    .hint = 请检查服务端的适配器：两者都不能含有控制字符
satori-too-many-logins = 已忽略一个账号：服务端的账号超过了 { $limit } 个
    .hint = 请把账号分散到多个服务端，并为每个服务端各配置一个上游

## Calls to it

satori-call-forbidden = Satori 服务端拒绝了 { $method }：{ $reason }
    .hint = 请检查 `token`、服务端是否还有这个账号，以及账号在该会话中的权限
satori-call-upstream-stopped = 调用还在等待时，上游连接停止了
satori-call-cancelled = 调用方已取消
satori-call-waited-too-long = 排在之前的调用后面等待了超过 5 分钟
satori-call-broke = Satori 服务端中断了应答（{ $how }）
satori-call-answer-too-large = 应答超过了 `max_frame_size`
satori-call-unreadable = 无法解析 Satori 服务端的应答：{ $error }
satori-call-partly-done = { $total } 个部分中只有 { $done } 个确定已完成：{ $reason }
satori-call-alias-unknown = { $alias } 不对应 Satori 服务端提到过的任何用户或群
satori-call-message-unknown = 不知道消息 { $message } 属于哪个会话，而 Satori 需要这一信息
satori-call-bad-method = Satori 的方法名应形如 `message.create`
satori-call-empty-message = 消息里没有 Satori 能发送的内容
satori-call-too-many-fetches = 消息中需要先获取的文件或消息超过了 { $limit } 个
satori-call-forward-closed = Satori 无法打开不带内容的合并转发
satori-call-list-too-long = 列表超过了 { $limit } 页或 `max_frame_size`
satori-call-voice-format = 这条语音是 SILK 或 AMR 格式，Satori 无法转换
satori-call-not-media = 这不是 Satori 服务端代理提供的媒体

## Its keys

key-satori-upstream = Satori 服务端（例如 Koishi、satori-python 或 LLOneBot）及其全部账号。
key-satori-upstream-connect = 服务端的 HTTP 地址，包含路径前缀。Koishi 的前缀是 /satori。
key-satori-upstream-token = Satori 服务端设置的令牌。
key-satori-upstream-max-frame-size = 可接收的事件、应答或媒体的最大大小。
