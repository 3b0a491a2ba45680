## Events

downstream-removed = 有 { $count } 个事件在等待这个下游，已随它一起丢弃
    .hint = 开启事件存档并设置 `enabled = false`，就能暂停下游又保留它的事件
route-passes-by = { $kind } { $id } 因 `{ $rule }` 放行
route-passes = { $kind } { $id } 已放行
route-kept-back = { $kind } { $id } 被 `{ $rule }` 挡下
quick-actions-lost = botferry 上次退出时，有 { $lost } 个事件的快速操作尚未完成
    .hint = 这些操作可能没有发出，也不会重发
events-expired = 已跳过等待超过 `max_age` 的事件（累计过期 { $expired } 个）
    .hint = 下游不在线或处理太慢。如果迟到的事件仍然有用，可以调大 `max_age`
events-left-journal = 最旧的事件已不在事件存档里（累计溢出 { $overflowed } 个）
    .hint = 下游不在线或处理太慢。先解决这个问题，或调大 `journal.max_size` 和 `journal.retention`
events-queue-full = 队列已满，最旧的事件已丢弃（累计溢出 { $overflowed } 个）
    .hint = 下游不在线或处理太慢。先解决这个问题，或调大 `queue_size`
dead-letters-kept = 有事件被存为死信（累计 { $dead_lettered } 个）
    .hint = 用 `botferry dead-letters list` 查看
event-not-taken = 在 max_age 之内没有被取走
route-calls = 在账号 { $account } 上调用 { $action }
route-skipped = 已跳过事件 { $id }：{ $reason }
event-broke-connection = 每次发送它连接都会断开（`max_attempts`）
event-larger-than-accepted = 它超出了下游能接收的大小
event-crashes-consumer = 已放弃事件 { $id }：{ $reason }
    .hint = 看看下游程序的日志里有没有崩溃。开启事件存档时，该事件会存为死信
event-too-large-for-consumer = 已放弃事件 { $id }：{ $reason }
    .hint = 调大下游程序的单帧大小上限。开启事件存档时，该事件会存为死信

## Why a call was not sent

unsent-no-link = 该账号的上游未连接，或不接受调用
unsent-over-budget = 按该账号的 `send_rate` 排队，等待时间会超过 `send_wait`
unsent-cancelled = 它在等待期间被取消或已过期
unsent-retried = 等待期间又收到了相同的调用，由新的那次取代
unsent-upstream-busy = 上游暂时不接收调用
unsent-account-full = 该账号排队的调用太多
unsent-consumer-full = 该下游排队的调用太多
unsent-stopping = botferry 正在退出

## Folding

fold-refused = 上游拒绝了发往 { $kind } { $id } 的合并转发，长文本已按原样发送
fold-sent = 已把 { $characters } 个字以合并转发发往 { $kind } { $id }

## Why a call is not permitted

permit-replayed = 这是对重放事件的快速操作
permit-account = 账号 { $account } 不在该下游的 `accounts` 和 `from` 范围内
permit-request = 该下游没有收到过这个请求，而 `filter` 限定了它能访问的聊天
permit-person = { $person } 不在该下游的 `filter.private` 范围内，也没有在它的群里出现过
permit-many-messages = 涉及的消息太多，`filter` 无法逐一核对它们所在的聊天
permit-unknown-message = 找不到消息 { $id } 所在的聊天，而 `filter` 限定了该下游能访问的聊天
permit-host-path = { $name } 用到了上游主机上的路径或内网地址，需要 `files` 权限
permit-unclear-chat = { $name } 没有明确指出针对哪个聊天，而 `filter` 限定了该下游能访问的聊天
permit-chat = { $chat } 不在该下游的 `{ $key }` 范围内

## Guards

guard-seconds = { $seconds } 秒
guard-minutes = { $minutes } 分钟
guard-hours = { $hours } 小时
muted-account = 账号 { $account } 在群 { $group } 被禁言，还剩 { $left }
    .hint = 禁言结束前，发往该群的消息都会失败。群管理员可以解除禁言
muted-group = 群 { $group } 开启了全员禁言，而账号 { $account } 不是管理员
    .hint = 禁言结束前，发往该群的消息都会失败。群管理员可以解除禁言
mute-ended = 账号 { $account } 可以在群 { $group } 发言了
loop-ended = 账号 { $account } 在 { $chat } 的快速对答已结束
loop-pause-ended = 暂停结束，账号 { $account } 恢复接收 { $chat } 的全部消息
loop-own-accounts = 自己的账号 { $accounts } 在 { $chat } 互相回复了 { $turns } 次，它们在那里的消息将暂停转发 { $pause }
    .hint = 在每个机器人的 `filter.users` 里把对方账号加入黑名单，或调大 `guard.loop_turns`
loop-echo = 账号 { $sender } 在 { $chat } 不停回复自己的消息，这些消息将暂停转发 { $pause }
    .hint = 在上游关闭“上报自身消息”，或调大 `guard.loop_turns`
loop-outsider-stopped = 账号 { $account } 和 { $sender } 在 { $chat } 快速互相回复，对方在那里的消息将暂停转发 { $pause }
    .hint = 如果对方是机器人，在 `filter.users` 里把它加入黑名单；如果是真人，设置 `guard.loop_outsiders = false`
loop-outsider-noticed = 账号 { $account } 和 { $sender } 正在 { $chat } 快速互相回复
    .hint = 如果对方是机器人，在 `filter.users` 里把它加入黑名单，或设置 `guard.loop_outsiders = true`
