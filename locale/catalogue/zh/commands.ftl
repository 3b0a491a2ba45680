## Shared by the commands

command-error = 错误：{ $failure }
cli-labelled = { $label }：{ $words }
cli-fix = 解决办法：{ $hint }
cli-code = 错误码：{ $code }
cli-subject-config = 配置文件
cli-subject-journal = 事件存档
cli-kind-message = 消息
cli-kind-message-sent = 自己发的消息
cli-kind-notice = 通知
cli-kind-request = 请求
cli-kind-other = 其他事件
cli-chat-group = 群 { $id }
cli-chat-private = 私聊 { $id }
command-io = 读写失败：{ $reason }
    .hint = 请检查这条命令的输入和输出是否可用，以及磁盘是否还有空间
command-input-unreadable = 无法读取 { $name }：{ $reason }
    .hint = 请检查路径；路径里有空格时要加引号

## Asking the running gateway

command-admin-off = 这条命令要用到管理端口，但配置文件把它关掉了
    .hint = 请在 [admin] 下设置 `enabled = true`，然后重启 botferry
command-never-run = botferry 似乎还没有用这份配置运行过：无法读取 { $path }，{ $reason }
    .hint = 请先启动 botferry，或者用 --config 指定它所用的配置文件
command-no-gateway = 连不上 { $url } 上的 botferry：{ $reason }
    .hint = 请确认 botferry 正在运行
command-refused = botferry 拒绝了这个请求：{ $reason }
    .hint = 运行中的 botferry 的日志里可能有更多信息
command-answer-cut = 应答中途断开：{ $reason }
    .hint = 请确认 botferry 仍在运行，然后重试
command-not-admin-port = { $url } 不是 botferry 的管理端口
    .hint = 这个端口被别的程序占用了。请启动 botferry，必要时修改 [admin] 下的 `listen`

## status

status-unreadable = 无法解析 botferry 返回的状态（{ $reason }）
    .hint = 加上 --json 可以查看原始内容
status-summary = botferry { $version }，已运行 { $uptime }，事件存档：{ $journal }
status-journal-off = 未启用
status-journal-failing = 故障（{ $fault }）
status-upstream = 上游
status-downstream = 下游
status-account = 账号
status-type = 类型
status-address = 地址
status-socket = 连接
status-state = 状态
status-last-event = 最近事件
status-events = 事件数
status-delivered = 已送达
status-filtered = 已过滤
status-waiting = 积压
status-dropped = 已丢弃
status-disabled = 已停用
status-connected = 已连接
status-disconnected = 已断开
status-listening = 监听中
status-failing = 连接失败
status-idle = 空闲
status-signed-in = 在线
status-signed-out = 已掉线
status-unknown = 未知
status-ago = { $time }前
status-never = 暂无
status-trouble = { $subject }（已持续 { $lasted }）
status-old-config = 配置文件：仍在使用旧的配置。{ $error }

## tail

tail-event = [{ $routes }] { $kind }（{ $chat }）{ $sender }：{ $words }
tail-passed-by = { $downstream }（命中 { $rule }）
tail-stopped-by = 未发给 { $downstream }（{ $rule }）
tail-action = { $caller } 调用 { $action }：{ $result }（{ $milliseconds } 毫秒）
tail-action-ok = 成功
tail-guard-for = { $rule }（针对 { $downstream }）：{ $words }
tail-left-out = （另有 { $count } 条来得太快，未能显示）

## dead-letters

dead-letters-event = { $kind }（{ $chat }）
dead-letters-listed = 共 { $total } 条死信，已列出 { $count } 条
dead-letters-shown = 原本发往 { $downstream }：{ $reason }
dead-letters-queued = 已将 { $count } 个事件重新排队
dead-letters-deleted = 已删除 { $count } 条死信
dead-letters-orphaned = 有 { $orphans } 条死信所属的下游已不在配置文件里
    .hint = 如果它改了名，请用 `--to` 指定新名字
dead-letters-not-found = 没有这条死信
    .hint = 可以用 `botferry dead-letters list` 查看死信的 ID

## replay

replay-time-forms = 请写多久以前（如 2h），或者具体时间（如 "2026-01-31 08:00"）
replay-would-queue = 将会向 { $to } 重放 { $count } 个事件（本次未执行）
replay-queued = 已将 { $count } 个事件排队，等待发给 { $to }
replay-ask = 即将把 { $count } 个事件再次发给 { $to }，它可能会在聊天里逐条回复。确定重放吗？[y/N]
replay-ask-uncounted = 运行中的 botferry 版本太旧，无法统计事件数，而 { $to } 可能会在聊天里逐条回复。确定重放吗？[y/N]
replay-rules-changed = 没有重放：规则刚刚变了，{ $to } 现在会收到 { $count } 个事件
    .hint = 请重新运行这条命令
replay-declined = 没有重放：你没有确认
    .hint = 要重放，请回答 y，或者加上 --yes
replay-odd-answer = botferry 返回的不是试运行的结果：{ $reason }
    .hint = 请让这条命令和运行中的 botferry 使用同一个版本
replay-gateway-too-old = 没有重放：运行中的 botferry 版本太旧，不支持 `--dry-run` 和 `--chat`
    .hint = 请用当前版本重新启动 botferry

## forget

forget-done = 已不再等待账号 { $account } 上线
forget-not-missed = 账号 { $account } 无需移除：它正连着，或者从未出现过
    .hint = 可以用 `botferry status` 查看所有账号

## alert test

alert-test-sent = { $name }：已发送
alert-test-not-sent = { $name }：发送失败：{ $failure }
alert-test-unknown = 配置文件里没有名为 `{ $name }` 的告警
    .hint = 请填写 [alert.名称] 里的名称；不填则测试全部告警
alert-test-none = 配置文件里没有已启用的告警
    .hint = 请添加一段 [alert.some-name] 配置
alert-test-failures = { $total } 条测试告警中有 { $failed } 条发送失败
    .hint = 各自的原因见上方

## convert

convert-standard-input = 标准输入
convert-no-such-format = 没有这种格式
convert-bad-line = { $name } 第 { $number } 行：{ $error }
convert-left-out = 注意：有 { $count } 行无法用目标格式表示，已跳过
convert-format-not-read = 不支持读取 { $format } 格式
convert-format-not-written = 不支持输出 { $format } 格式
convert-bad-command = 指令 { $name }：{ $error }
convert-empty-file = 文件 { $name } 既没有内容，也没有来源
convert-maim-to-native = maim 消息不带 RawMessage，也无法凭空生成，因为其中全是 QQ 内部的 ID
    .hint = 请给 `--to` 换一种格式
convert-failed = 有 { $count } 行转换失败
    .hint = 请确认 `--from` 与输入的格式一致，并且每行是一个 JSON 对象

## bench

bench-debug-build = 注意：这是调试版本，比正式版本慢很多倍
bench-line-left-out = 已跳过 { $name } 第 { $number } 行：{ $error }
bench-bad-line = { $name } 第 { $number } 行：{ $error }
    .hint = 请把文件保存为 UTF-8 编码
bench-no-events = { $name } 里没有 OneBot 11 事件
    .hint = 请提供每行一个事件的文件；不指定文件则使用内置样本
bench-time = 纳秒/事件
bench-allocations = 内存分配
bench-speedup = 对比 Value
bench-conversion = { $from } 转 { $to }
bench-small = 小事件
bench-mixed = 混合事件
bench-file = 文件中的事件
bench-actions = 动作
bench-parse = 解析
bench-parse-and-write = 解析并输出
bench-encode = 编码
bench-decode = 解码
bench-decode-header = 解码头部
bench-decode-body = 解码正文
bench-decode-reply = 解码回复
bench-call = 解码并编码调用

## demo

demo-opening = NapCat 和麦麦是模拟的，中间的网关和网络连接是真实的。
demo-prompt = 输入一条消息，然后按回车。按 Ctrl-C 结束演示。
demo-closing = 要接入真实账号，请运行 `botferry init`。
demo-bad-line = 第 { $number } 行：{ $error }
demo-you = 你
demo-bot = 机器人
demo-event = NapCat -> botferry（OneBot 11 事件）
demo-to-core = botferry -> 麦麦（maim_message）
demo-from-core = 麦麦 -> botferry（maim_message）
demo-action = botferry -> NapCat（OneBot 11 动作 { $action }）
demo-reply = 你说的是：{ $said }
demo-no-listener = 网关没有开始监听
demo-hung-up = 网关断开了连接
demo-no-answer = 没有收到回应
demo-broke-off = 演示中断：{ $cause }
    .hint = 请确认防火墙没有拦截到 127.0.0.1 的连接，然后重试
