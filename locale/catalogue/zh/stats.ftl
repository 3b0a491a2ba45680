stats-unreadable = 无法读取 { $path }（{ $error }），统计里会缺少其中的数据
    .hint = 其他数据不受影响。如果再次出现，请检查 `data_dir` 所在的磁盘
stats-unwritable = 无法写入 { $path }（{ $error }），重启后会丢失最近的统计
    .hint = 检查 `data_dir` 的权限和剩余空间
stats-bad-time = `{ $name }` 不是有效的时间
    .hint = 请使用 Unix 毫秒时间戳
stats-bad-chat = `chat` 不是有效的聊天
    .hint = 请写成 `group/ID` 或 `private/ID`
