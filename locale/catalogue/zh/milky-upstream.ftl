## The config

key-milky-upstream = Lagrange.Milky、LLOneBot 或其他 Milky 协议端。
key-milky-upstream-connect = 协议端的 HTTP 地址，包含路径前缀，但不带 /api 或 /event。
key-milky-upstream-token = 协议端里设置的访问令牌。
key-milky-upstream-sse = 直接用 SSE 读取事件，不先尝试 WebSocket。
key-milky-upstream-listen = 在这里接收协议端 WebHook 推送的事件。此时 `connect` 只用于动作。
key-milky-upstream-webhook-token = WebHook 必须携带的令牌，与 `token` 不同时才需要设置。Lagrange 不发送令牌，请设为 ""。
key-milky-upstream-frame-size = 可接受的事件或响应的最大大小。
milky-upstream-no-side = 这个连接既没有 `connect` 也没有 `listen`
    .hint = 把 `connect` 设为协议端的 HTTP 地址，例如 "http://127.0.0.1:3000"
milky-upstream-two-sources = 设置了 `listen` 后，事件来自 WebHook，而不是 SSE
    .hint = 删除 `sse` 或 `listen`
hint-milky-address = 填写协议端的 HTTP 地址，不带 /event，例如 "http://127.0.0.1:3000"。WebSocket 地址会由此得出

## The connection

milky-connected-account = { $url } 上的账号 { $account }，事件来自 { $way }
probe-milky-works = { $url } 以 Milky 协议正常应答，账号为 { $account }
hint-milky-start = 启动 Lagrange.Milky，或在 LLOneBot 中开启 Milky，并使用这个端口
hint-milky-sign-in = 在 Milky 协议端里重新登录 QQ
hint-milky-webhook-token = 把 `webhook_token` 设为协议端 WebHook 的令牌；Lagrange 不发送令牌，请设为 ""
hint-milky-raise-frame-size = 调大 `max_frame_size`
milky-token-refused = { $url } 拒绝了我们的令牌（{ $how }）
    .hint = 把 `token` 设为协议端 Milky 设置里的访问令牌
milky-http-status = { $url } 返回了 HTTP { $status }
    .hint = 确认 `connect` 是协议端的 Milky 端口，包含路径前缀，且不带 /api 或 /event。NapCat 不支持 Milky，请改用 type = "onebot-ws"
milky-not-api = { $url } 的应答不是 Milky API
    .hint = 确认 `connect` 是协议端的 Milky 端口，而不是它的 WebUI
milky-account-unknown = { $url } 没有按 Milky 协议给出账号
    .hint = 如果这是 OneBot 端口，请改用 type = "onebot-http"；否则请查看协议端的日志
milky-not-signed-in = { $url } 尚未登录 QQ
    .hint = 在协议端登录，之后会自动连上
milky-account-changed = { $url } 现在登录的是账号 { $account }
    .hint = 会以这个账号重新连接。如果不是有意更换，请登录回原来的账号
milky-connection-broke = { $url } 中断了连接（{ $how }）
    .hint = 如果协议端不是在重启，请查看它的日志
milky-answer-too-large = { $url } 发来的内容超过了 `max_frame_size`
    .hint = 调大这个配置项
milky-timed-out = { $url } 在 { $limit } 内没有应答
    .hint = 检查协议端是否卡住，或调大 `call_timeout`
milky-events-missing = { $url } 没有提供事件流（HTTP { $status }）
    .hint = 开启协议端的 WebSocket；Lagrange 没有 SSE，请删除 `sse`。如果用 WebHook，请设置 `listen`
milky-events-ended = { $url } 结束了事件流
    .hint = 如果协议端不是在重启，请查看它的日志
milky-lost-events = 与 { $url } 的事件连接已断开：{ $cause }
milky-webhook-posts-only = 这个端口只接收 Milky WebHook 的推送
    .hint = 把它填到协议端的 WebHook 地址里。Milky 机器人应连接 type = "milky" 的 [downstream]

## Calls

milky-call-missing = 这个 Milky 协议端没有 { $name }
milky-call-cancelled = 它在等待同一会话中更早的调用时被取消
milky-call-stale = 它等待同一会话中更早的调用超过了 { $limit }
milky-call-partly-done = 共 { $total } 个部分，只能确定前 { $done } 个已完成：{ $reason }
milky-call-not-fetched = 它用 ID 指定了内容，但 { $name } 没能取到：{ $reason }
milky-call-too-much = 它需要的查询超过 { $look_ups } 次，或合并转发嵌套超过 { $depth } 层
milky-result-incomplete = { $name } 的响应里缺少所需的内容
milky-unsendable-action = Milky 没有这个调用
milky-unsendable-segment = Milky 无法发送这个 `{ $kind }`
milky-unsendable-number = { $id } 不是有效的 QQ 号或群号
milky-unsendable-message = 找不到 ID 为 { $id } 的消息，而 Milky 需要知道它所在的会话
milky-unsendable-flag = 这个 flag 不属于来自 Milky 的此类请求
milky-unsendable-source = 其中的媒体没有内容、URL 或绝对路径
milky-unsendable-empty = 其中没有 Milky 能发送的内容
milky-unsendable-reaction = Milky 只支持在群里发表情回应
milky-unsendable-disband = Milky 无法解散群
milky-action-simplified = { $name } 已执行，但有改动：{ $what }
    .hint = Milky 无法表达这一部分。如果有影响，请让机器人不要使用它，或改用 OneBot 上游
milky-loss-quote = 省略了一处引用，因为被引用的消息不在该会话中，或引用与文件、合并转发放在了一起
milky-loss-mention = 省略了私聊中的 @
milky-loss-as-text = `{ $kind }` 改为以文本发送
milky-loss-remark = 没有设置新好友的备注
milky-loss-sex = 没有修改性别
