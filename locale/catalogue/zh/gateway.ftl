## Troubles

link-nobody-dials = 没有程序连接 { $address }
    .hint = 让 { $caller } 连接这个地址。如果对端也配成了服务器，那就是两边都在监听，谁也不会主动连接
accounts-not-stored = 无法保存账号列表，重启后将发现不了没上线的账号：{ $error }
    .hint = 检查 `data_dir` 的权限和剩余空间
account-not-signed-in = 账号 { $id } 已退出登录
    .hint = 在 NapCat 里重新登录 QQ
account-sends-failing = 账号 { $id } 最近 { $count } 次发送全部失败：{ $reason }
    .hint = 用手机登录这个账号发一条消息，看看是不是被 QQ 风控了
account-disconnected = 账号 { $id } 未连接
    .hint = 启动 NapCat 并登录。如果不再使用这个账号，运行 `botferry forget { $id }`
dead-letters-recent = 它没有接收的事件已存为死信
    .hint = 用 `botferry dead-letters list` 查看，然后重试或清除
journal-unwritable = 事件存档无法写入：{ $fault }
    .hint = 检查磁盘剩余空间和 `data_dir` 的权限
reload-file-refused = { $error }
    .hint = 目前仍按上一份正确的配置运行。改正配置文件后重新保存即可

## Reloading

reload-restore-failed = 旧配置没能完整恢复：{ $again }
    .hint = 排除原因后再保存一次配置文件，或重启 botferry
reload-done = 已重新加载配置
reload-needs-restart = 已重新加载配置，但 `{ $keys }` 要重启后才会生效
    .hint = 方便时重启 botferry
reload-kept-old = 继续按旧配置运行：{ $cause }
reload-no-file = 没有配置文件
    .hint = 用 `botferry init` 生成一份，然后重新启动 botferry
internal-error = { $error }
    .hint = 这是 botferry 自身的问题，请附上日志反馈
