## Access

admin-address-unwritable = 无法写入 { $file }，`status` 等命令可能找不到这个 botferry：{ $error }
    .hint = 检查 `data_dir` 的权限和剩余空间
admin-token-unwritable = 无法写入 { $path }：{ $error }
    .hint = 要使用管理端口，请设置 `admin.token`
admin-console-token-file = 控制台地址是 { $scheme }://{ $host }/ ，令牌在 { $path } 里
admin-console-token-key = 控制台地址是 { $scheme }://{ $host }/ ，令牌是配置项 `admin.token`
admin-token-missing = 对方没有提供管理令牌
    .hint = 令牌是配置项 `admin.token`；没有设置的话，在 `data_dir` 下的 admin.token 文件里
admin-token-wrong = 对方的管理令牌不正确
    .hint = 令牌是配置项 `admin.token`；没有设置的话，在 `data_dir` 下的 admin.token 文件里
admin-token-throttled = 对方输错令牌的次数太多
    .hint = 等几秒再试

## The API

api-bad-request = 请求有误：{ $error }
    .hint = 对照 docs/reference/admin-api.md 检查请求
api-no-route = 没有这个接口
    .hint = docs/reference/admin-api.md 列出了所有接口及其请求方法
api-no-event = 最近的记录里没有这个事件
    .hint = 只有最近的事件可以查看，请选一个较新的
api-event-expired-or-overflowed = 超过 max_age 或队列溢出
api-no-downstream = 没有名为 { $name } 的已启用下游
    .hint = 用 `botferry status` 查看有哪些下游
api-downstream-renamed = 没有名为 { $name } 的已启用下游
    .hint = 如果它改过名，用 `--to` 指定新名字
api-no-dead-letter = 没有死信 { $id }
    .hint = 用 `botferry dead-letters list` 查看死信的 id
api-journal-off = { $error }
    .hint = 重放和死信需要设置 `journal.enabled = true`
api-journal-failed = { $error }
    .hint = 检查 `data_dir` 所在的磁盘，然后重试
api-no-config-file = 没有配置文件：这个 botferry 是嵌入在其他程序里运行的
    .hint = 请在那个程序里修改配置

## Saving the config

save-unreadable = 无法读取配置文件：{ $error }
    .hint = 检查它的权限，并关闭正开着它的程序
save-conflict = 配置文件在加载之后被改动过
    .hint = 请重新加载
save-failed = 无法保存配置文件：{ $error }
    .hint = botferry 需要有该文件所在目录的写入权限。在 Docker 里请挂载目录，不要只挂载文件
save-file-held = 无法保存配置文件，它是只读的，或正被其他程序占用：{ $error }
    .hint = 文件没有被改动。关闭编辑器或等杀毒软件扫描完，再保存一次
save-cut-short = 配置文件只写入了一部分：{ $error }
    .hint = 完整的新配置在 { $draft } 里，请用它覆盖配置文件
save-misplaced-mark = 隐藏值的占位符不能用在这里
    .hint = 隐藏值要么原样留在保存密钥的配置项里，要么整个替换掉
save-nothing-saved = 没有保存任何内容，仍按旧配置运行
api-no-alert = 正在运行的配置里没有名为 `{ $name }` 的告警
    .hint = 先保存配置，并核对 `[alert.名称]` 里的名称
api-range-reversed = 时间范围的结束早于开始
    .hint = 让 `until` 晚于 `since`
api-nothing-selected = 请指定 id、下游或全部
    .hint = 提供 `ids`、`downstream` 或 `all` 之一
api-to-without-retry = `to` 只能用于重试
    .hint = 清除死信时去掉 `to`
save-done = 已通过管理端口保存并重新加载配置
