## Sending alerts

alert-queue-full = 排队的告警太多，已丢弃最旧的 { $dropped } 条
    .hint = 用 `botferry status` 查看告警为什么发不出去
alert-waits = 告警暂时发不出去：{ $cause }
alert-given-up = 已放弃告警“{ $title }”：{ $cause }
alert-traced-sent = { $name } 已发送“{ $title }”
alert-traced-given-up = { $name } 已放弃“{ $title }”
alert-was-sent = 已发送告警“{ $title }”
alert-no-account = 没有在线的账号可以发送
    .hint = 改用 `url` 的告警不需要账号
alert-outcome-unknown = 账号 { $account } 没有答复消息是否发出
    .hint = 到聊天里看一下。这条消息不会重发
alert-chat-failed = 账号 { $account } 没能发出消息（{ $error }）
    .hint = 该账号必须是对方的好友，或在那个群里
alert-memory-unreadable = 无法读取数据目录里的 { $file }，告警可能会重复发送：{ $error }
    .hint = 检查它的权限；如果文件已损坏，删掉即可
alert-memory-unwritable = 无法写入数据目录里的 { $file }，重启后告警可能会重复发送：{ $error }
    .hint = 检查 `data_dir` 的权限和剩余空间
alert-needs-gateway = 发到聊天的告警需要 botferry 正在运行
    .hint = 先启动 botferry
alert-answer-code-reason = 推送服务返回 HTTP { $status }，错误码 { $code }：{ $reason }
alert-answer-code = 推送服务返回 HTTP { $status }，错误码 { $code }
alert-answer-reason = 推送服务返回 HTTP { $status }：{ $reason }
alert-answer-unconfirmed = 推送服务返回 HTTP { $status }，但没有确认收到
alert-answer-status = 推送服务返回 HTTP { $status }
alert-service-busy = { $answer }
    .hint = 推送服务繁忙或出了故障
alert-service-refused = { $answer }
    .hint = 检查 `url`、`format`，以及 `token` 或 `secret`

## What alerts say. They hold no markup, and nothing from a chat

alert-title-firing = botferry 故障：{ $subject }
alert-title-resolved = botferry 已恢复：{ $subject }
alert-title-many-firing = botferry：{ $count } 个故障
alert-title-many-resolved = botferry：{ $count } 个故障已恢复
alert-title-trial = botferry 测试：{ $name }
alert-says-trial = 这是告警 { $name } 的测试消息，一切正常。
alert-says-more = 另外还有 { $rest } 条。
alert-says-account-over = 账号 { $subject } 已恢复，故障持续了 { $time }。
alert-says-upstream = 上游 { $subject } 出现故障，已持续 { $time }。
alert-says-upstream-over = 上游 { $subject } 已恢复，故障持续了 { $time }。
alert-says-downstream = 下游 { $subject } 连不上，已持续 { $time }。
alert-says-downstream-over = 下游 { $subject } 已恢复，故障持续了 { $time }。
alert-says-journal = 事件存档无法写入，已持续 { $time }。请检查磁盘。
alert-says-journal-over = 事件存档已恢复写入，故障持续了 { $time }。
alert-says-muted = 账号 { $subject } 在群 { $chat } 被禁言，已持续 { $time }。
alert-says-muted-over = 账号 { $subject } 在群 { $chat } 的禁言已解除，共持续 { $time }。
alert-says-loop = 账号 { $subject } 似乎在聊天 { $chat } 里和另一个机器人循环对答。
alert-says-loop-over = 账号 { $subject } 在聊天 { $chat } 里的循环对答已结束，共持续 { $time }。
alert-says-dead-letters = 下游 { $subject } 出现了死信。请运行 botferry dead-letters list 查看。
alert-says-dead-letters-over = 下游 { $subject } 最近没有新的死信了。
alert-says-config = 配置文件有误，已有 { $time }未能生效。请运行 botferry check。
alert-says-config-over = 配置文件已恢复正常，故障持续了 { $time }。
alert-says-offline = 账号 { $subject } 已掉线 { $time }，没有连接到 botferry。请启动 NapCat 并登录。
alert-says-signed-out = 账号 { $subject } 已退出登录 { $time }。请在 NapCat 里重新登录 QQ。
alert-says-sends-failing = 账号 { $subject } 发不出消息，已持续 { $time }。请用手机发一条消息，看看是不是被 QQ 风控了。
