tail-send = { $call }（{ $chat }）：{ $words }
sends-too-fast = 发送太快，来不及写入
journal-send-not-stored = 聊天记录里少记了一条发送：{ $reason }
    .hint = 发送本身不受影响。检查 `data_dir` 所在磁盘的剩余空间和速度
api-conversations-off = 事件存档已关闭，所以没有聊天记录
    .hint = 设置 `journal.enabled = true` 后重启
api-bad-cursor = 无法识别这个游标
    .hint = 二选一：`before` 填上一次返回的 `older`，或者 `after` 填它的 `newer`
