## The check command, and how a problem is shown

check-valid = { $file } 检查通过：{ $upstreams } 个上游，{ $downstreams } 个下游
check-warning = 警告：{ $warning }
config-error = { $place }：{ $cause }{"\u000A"}  解决办法：{ $fix }
config-at-line = { $cause }（配置文件第 { $line } 行）
config-hint-one-of = 可用的有：{ $known }
config-hint-did-you-mean = 是不是想写 `{ $best }`？

## The file

config-unreadable = 无法读取文件：{ $error }
    .hint = 用 --config 指定配置文件，或用 `botferry init` 生成一份
config-encoding = { $error }
    .hint = 把文件另存为 UTF-8 编码
config-bad-variable = 这里的 `${"{"}` 后面不是有效的变量
    .hint = 写成 ${"{"}NAME{"}"} 或 ${"{"}NAME:-默认值{"}"}；要表示 ${"{"} 本身，写 $${"{"}
config-variable-unset = 环境变量 { $name } 没有设置
    .hint = 设置这个变量，或给出默认值：${"{"}{ $name }:-默认值{"}"}
config-edit-not-toml = 配置文件不是有效的 TOML
    .hint = 先在文本编辑器里改正
config-edit-too-deep = 配置项的层级太深
    .hint = 检查配置项的路径
config-edit-bad-value = `{ $key }` 不能设成这个值
    .hint = 值只能是文字、数字、true、false，或由它们组成的列表和表

## Values

config-not-text = 这个值的类型不对
    .hint = 写成带英文双引号的文字
config-listen-is-url = `listen` 不能写成 URL
    .hint = 只写地址和端口，如 "127.0.0.1:8095"。要主动连接某个 URL，请用 `connect`
config-bad-address = { $value } 不是可以监听的地址
    .hint = 写上 IP 地址和端口，如 "127.0.0.1:8095"
config-wrong-scheme = 这种连接不能使用 { $scheme }:// 地址
    .hint = 以 { $plain }:// 开头；使用 TLS 时以 { $secure }:// 开头
config-hint-http-peer = 以 { $plain }:// 开头；使用 TLS 时以 { $secure }:// 开头。如果对端确实是 HTTP 服务，请改 `type`：上游用 "onebot-http"，下游用 "webhook"
config-hint-websocket-peer = 以 { $plain }:// 开头；使用 TLS 时以 { $secure }:// 开头。如果对端确实是 WebSocket 服务器，请用 type = "onebot-ws"（麦麦用 "maim"），地址写在 `connect` 里
config-bad-url = 这不是有效的 URL（{ $reason }）
    .hint = 写全协议、主机和端口，如 "ws://127.0.0.1:8000/ws"
config-url-incomplete = 这个 URL 缺少协议或主机
    .hint = 写全协议、主机和端口，如 "ws://127.0.0.1:8000/ws"
config-dials-wildcard = 0.0.0.0 这类通配地址只能用来监听，不能用来连接
    .hint = 对端在本机就写 127.0.0.1，否则写对端的实际地址
config-bad-secret-url = 这不是有效的 URL
    .hint = 从 https:// 或 http:// 开始写完整
config-bad-secret = 密钥里有控制字符，或首尾有空格
    .hint = 把它删掉，HTTP 请求头无法携带这种字符
config-bad-duration = { $value } 不是有效的时长
    .hint = 写上数字和英文单位，如 "500ms"、"30s"、"5m" 或 "24h"
config-bad-size = { $value } 不是有效的大小
    .hint = 写上数字和单位，如 "512KiB"、"16MiB" 或 "1GiB"
config-bad-id = { $value } 不是单个号码
    .hint = 用半角数字逐个列出：[123456, 234567]
config-bad-rate = { $value } 不是有效的速率
    .hint = 写上次数和时间，如 "5/s"、"20/m" 或 "1/3s"
config-bad-pattern = 这不是有效的正则表达式：{ $reason }
    .hint = 用单引号括起来，如 '^/r\d+'。不支持环视和反向引用
system-no-randomness = 系统无法提供随机数：{ $error }
    .hint = 在配置文件里自己填一个令牌

## Links

config-no-upstream = 没有上游，收不到任何事件
    .hint = 添加 [upstream.napcat]，写上 type = "onebot-ws" 和 listen = "127.0.0.1:8095"
config-unnamed-table = 每个 { $role } 都要有一张带名字的表
    .hint = 以 [{ $role }.some-name] 开头，名字自己取
config-bad-link-name = 这个名字不能用作连接名
    .hint = 取个短名字，只用汉字、字母、数字、- 和 _
config-no-type = { $role } `{ $name }` 没有写 `type`
    .hint = 加上 `type`，可用的有：{ $types }
config-unknown-type = { $role } 没有 `{ $name }` 这种类型
    .hint = `type` 填的是协议，如 "onebot-ws" 或 "maim"
config-name-taken = 已经有一个上游叫 `{ $name }`
    .hint = 给其中一个改名，日志和命令都靠名字区分连接
config-bad-alias = 有别名是空的，或首尾有空格
    .hint = 只写这个词本身
config-not-a-directory = { $path } 不是目录
    .hint = 创建这个目录或改正路径。相对路径从配置文件所在目录算起
config-unknown-upstream = 没有叫 `{ $name }` 的上游
    .hint = 使用 [upstream.名字] 里的名字
config-port-twice = { $first } 和 { $second } 都在监听 { $port } 端口
    .hint = 给它们各分配一个端口
config-dials-itself = { $link } 会连到 botferry 自己：{ $port } 端口是 { $owner } 在监听
    .hint = 改成对端监听的端口
config-both-sides = 这个连接同时写了 `listen` 和 `connect`
    .hint = 对端来连 botferry 就只写 `listen`，botferry 去连对端就只写 `connect`
config-no-side = 这个连接既没有 `listen` 也没有 `connect`
    .hint = 对端来连 botferry 就写 `listen`，botferry 去连对端就写 `connect`
config-open-listener = 其他机器可以访问 { $address }，但没有设置 `{ $key }`
    .hint = 在这里和对端都设置 `{ $key }`，或改为监听 127.0.0.1；愿意承担风险可写 `insecure = true`
config-certificate-unused = 只有监听的连接才用得上证书
    .hint = 删掉 `tls.cert` 和 `tls.key`。主动连接时要信任自签证书，请设置 `tls.ca`
config-tls-incomplete = TLS 同时需要证书和私钥
    .hint = 同时设置 `tls.cert` 和 `tls.key`
config-tls-key = 私钥无法使用：{ $error }
    .hint = 使用和 `tls.cert` 配对的私钥
config-tls-file = 无法使用 { $path }：{ $reason }
    .hint = 指定一个 PEM 文件。相对路径从配置文件所在目录算起
call-denied-by-name = { $action } 需要 `{ $entry }` 权限，但它在这个下游的 `deny` 里
    .hint = 如果允许它这样做，把 `{ $entry }` 从 `deny` 里删掉
call-not-in-allow = { $action } 需要 `{ $class }` 权限，但它不在这个下游的 `allow` 里
    .hint = 如果允许它这样做，把 `{ $class }` 或动作名加到 `allow` 里

## Alerts, guards and the journal

config-bad-alert-name = 这个名字不能用作告警名
    .hint = 取个短名字，只用汉字、字母、数字、- 和 _
config-alert-no-target = 这个告警没有接收方
    .hint = 设置 `url`、`private`、`group` 中的一个
config-alert-many-targets = 一个告警只能设置 `url`、`private`、`group` 中的一个
    .hint = 每个接收方单独写一张 [alert.some-name] 表
config-alert-needs-url = `{ $key }` 只用于带 `url` 的告警
    .hint = 把它删掉
config-alert-scheme = 告警只能通过 HTTP 推送
    .hint = `url` 要以 https:// 或 http:// 开头
config-alert-proxy = botferry 不支持这种代理
    .hint = 以 http://、https://、socks5:// 或 socks5h:// 开头
config-alert-token = 这种格式不使用 `token`
    .hint = 把推送服务的密钥写在 `url` 里
config-alert-secret = 只有 dingtalk 和 feishu 格式用 `secret` 加签
    .hint = 设置 `format`，或删掉 `secret`
config-alert-chat-id = 只有 telegram 格式使用 `chat_id`
    .hint = 设置 `format`，或删掉 `chat_id`
config-alert-no-chat-id = telegram 格式需要 `chat_id`
    .hint = 加上 `chat_id`，即接收消息的会话编号
config-alert-path = 这种格式需要在 `url` 的路径里写上密钥或主题
    .hint = 写成 { $example } 这样
config-loop-turns = `loop_turns` 必须在 3 到 10000 之间
    .hint = 要关闭保护规则，请写 `mute = false` 或 `loop = false`
config-guard-period = `{ $key }` 必须在 1s 到 24h 之间
    .hint = 要关闭保护规则，请写 `mute = false` 或 `loop = false`
config-journal-size = 事件存档至少需要 256KiB
    .hint = 不想写入磁盘，请写 `enabled = false`
config-journal-period = `{ $key }` 至少要 1s
    .hint = 不想写入磁盘，请写 `enabled = false`
