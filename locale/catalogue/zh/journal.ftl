## The data directory

data-dir-unusable = 无法使用数据目录 { $path }：{ $error }
    .hint = 把 `data_dir` 设为 botferry 有权写入的目录
data-dir-in-use = 另一个 botferry 正在使用数据目录 { $path }
    .hint = 先停掉它，或者给这一个另设 `data_dir`
data-dir-unreadable = 无法读取 { $path }：{ $error }
    .hint = 检查它的权限
data-dir-too-new = 数据目录 { $path } 的格式版本是 { $newer }，而这个 botferry 只能读取版本 { $known }
    .hint = 升级 botferry，或把 `data_dir` 换成别的目录。目录里的内容没有被改动
data-dir-foreign = { $path } 不是 botferry 的数据目录
    .hint = 把 `data_dir` 换成别的目录

## The journal

journal-cursors-missing = 投递进度文件丢失或损坏，存档中尚未过期的事件会重新投递
    .hint = 机器人可能会重复回复一次。不要删除 `data_dir` 里的文件
journal-disk-slow = 磁盘写入跟不上
journal-disk-silent = 磁盘没有响应
journal-not-writable = 事件存档无法写入
journal-file-was-deleted = { $path } 已被删除
journal-write-failed = 无法写入事件存档：{ $error }
    .hint = 在此期间事件暂存在内存里，发给 botferry 的 HTTP 上报不会得到确认。{ $remedy }
journal-recovered = 事件存档已恢复写入
journal-outage-overflow = 有 { $count } 个事件不会存档：故障期间到达的事件超出了 `queue_size` 的容量
    .hint = 尽快排除磁盘故障，或调大 `queue_size`
journal-remedy-space = 清理 `data_dir` 所在磁盘的空间
journal-remedy-file-size = 调高单个文件的大小限制（`ulimit -f`，或 systemd 的 `LimitFSIZE`）
journal-remedy-slow = 检查磁盘，或把 `data_dir` 移到更快的磁盘上
journal-remedy-other = 检查磁盘，以及 `data_dir` 里的文件和权限
dead-letters-full = 已丢弃最旧的死信：死信最多只能占 `journal.max_size` 的四分之一
    .hint = 用 `botferry dead-letters` 重试或清除死信，或调大 `journal.max_size`
journal-disk-full = 磁盘已满，最旧的已投递事件被提前删除，无法再重放
    .hint = 清理 `data_dir` 所在磁盘的空间，或调小 `journal.max_size`
journal-cursors-deleted = 投递进度文件被其他程序删除，现已重新写入
    .hint = 不要让日志清理工具碰 `data_dir`
journal-file-restored = { $path } 在使用中被其他程序删除，现已重新写入
    .hint = 不要让日志清理工具碰 `data_dir`
journal-file-lost = { $path } 被其他程序删除或清空，其中的事件已丢失
    .hint = 不要让日志清理工具碰 `data_dir`
journal-delete-failed = 无法删除 { $path }：{ $error }
    .hint = 事件存档照常工作，并会继续尝试删除。可能有其他程序正开着这个文件
journal-file-size-limit = 系统限制单个文件最大 { $limit } 字节，存档分段改为到此为止
    .hint = 比它还大的事件无法存档。可以调高 `ulimit -f` 或 systemd 的 `LimitFSIZE`
journal-events-not-stored = 有 { $count } 个事件无法存档，只能暂存在内存里：{ $error }
    .hint = 检查 `data_dir` 所在磁盘的剩余空间和文件大小限制
dead-letter-not-stored = 无法保存一条死信：{ $error }
    .hint = 检查 `data_dir` 所在磁盘的剩余空间和文件大小限制
journal-read-failed = 无法读取事件存档：{ $error }
    .hint = 检查磁盘。在此期间事件会继续等待
journal-damaged = 跳过了 { $damaged } 字节损坏的数据
    .hint = 其中的事件已丢失。如果反复出现，请检查磁盘
journal-downstream-gone = 有 { $pending } 个事件在等待 `{ $name }`，但配置文件里已经没有这个下游
    .hint = 想暂停下游又保留它的事件，请设置 `enabled = false`，不要删除或改名
journal-events-waiting = 事件存档里有 { $pending } 个事件等待投递
journal-torn-entry = 跳过了 { $damaged } 字节不完整或损坏的记录
    .hint = 崩溃或断电后出现一次是正常的，否则请检查磁盘
own-messages-unreadable = 无法读取数据目录里的 `{ $file }`（{ $error }），`trigger.reply` 可能认不出对本次启动前消息的引用
    .hint = 检查 `data_dir` 的权限和剩余空间
own-messages-unwritable = 无法写入数据目录里的 `{ $file }`（{ $error }），重启后 `trigger.reply` 可能认不出对之前消息的引用
    .hint = 检查 `data_dir` 的权限和剩余空间
journal-is-off = 事件存档已关闭，没有保存任何内容
