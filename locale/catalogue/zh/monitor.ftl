link-listening = 正在监听 { $address }
link-connected = 已连接：{ $peer }
link-loss-counted = { $problem }（{ $reason }：累计 { $total } 次）
link-line-repeated = { $line }［另有 { $held_back } 条类似日志未显示］
bad-frame = 丢弃了一个 { $size } 字节的数据帧：{ $error }
    .hint = 如果反复出现，请检查这条连接的 `type` 是否与对端一致
hint-open-files = 请调高打开文件数的上限：`ulimit -n`、systemd 的 `LimitNOFILE` 或 Docker 的 `--ulimit nofile`

## The log itself

log-lines-lost = 此处丢失了 { $count } 行日志，因为终端被暂停，或者没有程序读取日志
    .hint = 消息转发不受影响
