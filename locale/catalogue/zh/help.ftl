## The frame of the help, and mistakes on the command line. clap words the English ones itself.

usage-line = 用法：{ $usage }
usage-commands = 命令：
usage-arguments = 参数：
usage-options = 选项：
usage-examples = 示例：
usage-default = ［默认：{ $default }］
usage-aliases = ［别名：{ $aliases }］
usage-values = ［可选值：{ $values }］
usage-values-heading = 可选值：
usage-choices = 可选：{ $choices }
usage-similar = 你是不是想输入 { $similar }？
usage-more = 加上 --help 可以查看详细用法。
usage-unknown-argument = 无法识别参数 `{ $argument }`
usage-unknown-command = 没有 `{ $command }` 这条命令
usage-missing-command = `{ $command }` 后面还需要一个子命令
usage-missing-argument = 缺少必填参数：{ $argument }
usage-missing-value = `{ $argument }` 后面需要跟一个值
usage-bad-value = `{ $argument }` 的值不能是 `{ $value }`
usage-bad-value-because = `{ $argument }` 的值不能是 `{ $value }`：{ $reason }
usage-not-a-number = 请填写整数，不能是负数，也不能过大
usage-not-an-address = 请填写 IP 地址和端口，如 127.0.0.1:8095
usage-repeated = `{ $argument }` 只能出现一次
usage-conflict = `{ $argument }` 不能和 `{ $other }` 同时使用
usage-not-unicode = 参数里有无法识别的字符
usage-other = 命令行有误：{ $detail }

## The English of each message below is exactly a doc comment of src/cli, or one of clap's own texts.

help-help = 显示帮助
help-help-short = 显示帮助（用 --help 查看详细版）
help-help-long = 显示帮助（用 -h 查看简略版）
help-help-command = 显示本帮助，或指定命令的帮助
help-version = 显示版本号
help-botferry = 连接各种聊天机器人协议的网关
help-example-demo = 不用 QQ 账号和机器人，先试一试
help-example-init = 回答几个问题，生成 config.toml
help-example-run = 按 config.toml 运行
help-example-doctor = 查一查连接为什么不通
help-example-help = 每条命令都有自己的示例
help-config = 配置文件［默认：config.toml］
help-lang = 界面语言，优先于 BOTFERRY_LANG 和配置项 `language`
help-log-level = 日志级别，优先于 `log.level`
help-log-format = 日志格式，优先于 `log.format`
help-run = 运行网关（默认命令）。没有配置文件时，在 127.0.0.1:8095 等待 NapCat，并转给 127.0.0.1:8000 上的麦麦（1.3 及更早版本）
help-check = 检查配置文件，不建立任何连接
help-demo = 输入一条消息，看它如何经过网关再返回；不需要 QQ 账号和麦麦
help-service = 把 botferry 设为开机自启（Windows 服务或 systemd 单元）
help-schema = 输出配置文件的 JSON Schema
help-schema-event = 改为输出 `event` 格式的 Schema
help-completions = 输出命令补全脚本
help-completions-shell = 要使用这个脚本的 shell

## init and import

help-init = 生成第一份配置文件，并告诉你 NapCat 和机器人里该怎么填
help-init-preset = 网关后面接什么。指定后不再提问
help-init-maibot = 麦麦的目录，用来读取它的地址和令牌，不会改动其中的文件。相当于同时指定了 `--preset maibot`
help-init-listen = botferry 等待 NapCat 连入的地址［默认：127.0.0.1:8095］
help-init-connect = 机器人的 URL；麦麦 1.4 也可以只填机器人 ID；如果是机器人主动连接 botferry，则填监听地址［默认：随预设而定］
help-init-token = 机器人已有的令牌［默认：新生成一个］
help-init-force = 覆盖已有的配置文件
help-import = 把其他程序的配置转换成 botferry 的配置，并列出不同之处
help-import-file = 麦麦适配器（插件版或独立版）的 config.toml、NapCat 的 onebot11_*.json、OneBotFilter 的 config.yaml，或 BotShepherd 的连接配置
help-import-maibot = 导入麦麦适配器的配置时：麦麦的目录，用来读取它的地址和令牌
help-import-connect = 导入麦麦适配器的配置时：麦麦的地址，或其中一个机器人的 ID
help-import-token = 导入麦麦适配器的配置时：麦麦认可的令牌

## convert and bench

help-convert = 转换事件的格式，每行一个 JSON 对象。转换不联网，图片等媒体会变成占位符
help-convert-from = 输入的格式
help-convert-to = 输出的格式
help-convert-platform = 输出 maim 格式时使用的平台名
help-convert-account = native 格式的输入不含账号，在这里指定
help-convert-file = JSON Lines 文件［默认：标准输入］
help-format-onebot11 = OneBot 11，消息为数组格式
help-format-onebot11-cq = OneBot 11，消息为 CQ 码字符串
help-format-maim = 麦麦的 maim_message
help-format-native = QQ 的 RawMessage。它无法凭空生成，作为输出时只能取事件自带的那份
help-format-event = botferry 自己的事件格式
help-format-milky = Milky 协议的事件
help-format-satori = Satori：事件的 body
help-bench = 用内置事件或你自己的事件测试编解码性能
help-bench-file = OneBot 11 事件，每行一个［默认：内置样本］
help-bench-json = 以 JSON 输出结果

## The commands that ask the running gateway

help-replay = 让运行中的网关把一段时间内的事件重放给某个下游
help-replay-to = 重放给哪个下游
help-replay-since = 开始时间：多久以前（如 2h）、本地时间（如 "2026-01-31 08:00"）或 RFC 3339 格式
help-replay-until = 结束时间［默认：现在］
help-replay-dry-run = 只统计事件数，不实际发送
help-replay-yes = 即使机器人能发消息，重放前也不再确认
help-only-chat = 只限这个群或私聊
help-only-account = 只限这个账号
help-json-lines = 每行输出一个 JSON 对象
help-dead-letters = 列出、查看、重试或清除死信（Webhook 拒收或始终没收下的事件）
help-dead-letters-list = 列出最新的死信（默认）
help-dead-letters-list-downstream = 只列出这个下游的
help-dead-letters-limit = 最多列出多少条
help-dead-letters-show = 原样输出一个事件
help-dead-letters-id = 事件 ID，见 `list` 的输出
help-dead-letters-retry = 重新排队，发给原来的下游
help-dead-letters-to = 改发给这个下游：适用于已改名或已删除的下游的死信，或 --downstream 指定的下游的死信
help-dead-letters-purge = 删除死信
help-dead-letters-ids = 一个或多个事件 ID，见 `list` 的输出
help-dead-letters-downstream = 这个下游的死信
help-dead-letters-all = 全部死信
help-doctor = 逐条检查连接，指出问题和解决办法。不影响现有连接，也不发送消息
help-doctor-wait = 在 botferry 停止时使用：在各连接的空闲端口上监听这么多秒，看看是谁在连谁
help-doctor-maibot = 麦麦的目录：同时核对它的地址、令牌、`enabled` 和 `qq_account`，不会改动其中的文件
help-status = 查看运行中的网关的连接、账号和积压
help-status-json = 原样输出 /api/status 的结果
help-forget = 移除不再使用的账号，它不在线就不再算作故障
help-forget-account = 账号，见 `status` 的输出
help-tail = 实时查看网关的事件和动作，以及各自的去向
help-tail-lines = 先显示最近的多少条
help-tail-no-follow = 显示完就退出，不再等待
help-alert = 通过配置好的告警渠道发送测试消息
help-alert-test = 发送测试消息。发到聊天里的告警需要网关正在运行
help-alert-name = 告警的名称［默认：所有已启用的告警］
