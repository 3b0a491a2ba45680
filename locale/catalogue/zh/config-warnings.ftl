## Rules that pass nothing

config-no-downstream = 没有启用任何下游，事件无处可去
    .hint = 添加一张 [downstream.some-name] 表
config-upstreams-disabled = 所有上游都已停用，收不到任何事件
    .hint = 删掉其中一个上游的 `enabled = false`
config-from-disabled = `{ $name }` 的 `from` 里全是已停用的上游，它收不到任何事件
    .hint = 启用其中一个，或改成别的上游
config-admits-nobody = `{ $name }` 的 `{ $key }` 谁都不放行
    .hint = 如果不是有意的，请列出要放行的对象；删掉这一项则全部放行
config-empty-list = `{ $name }` 的 `{ $key }` 是空列表，任何消息都通不过
    .hint = 列出要放行的内容；删掉这一项则全部放行
config-private-undone = `{ $name }` 的 `filter.private.allow` 里的人全被 `filter.users` 挡住了
    .hint = 私聊消息要同时通过这两份名单，请让 `filter.users` 也放行这些人
config-no-messages = `{ $name }` 的 `filter.kinds` 不含消息，它永远不会被触发
    .hint = 把 "message" 加到 `filter.kinds` 里
config-blocks-all = `{ $name }` 的 `filter.block` 里有一条是空白的或能匹配任何文字，正常消息都会被屏蔽
    .hint = 删掉这一条，或检查是否多写了 | 或 *。每一条都是正则表达式
config-prefix-blocked = `{ $name }` 的 `filter.block` 会屏蔽所有以触发前缀 { $prefix } 开头的消息
    .hint = 屏蔽先于触发条件生效。请缩小屏蔽范围，或把这个前缀改写到 `trigger.force` 里
config-blank-prefix = `{ $name }` 的 `{ $key }` 里有一条是空的，任何消息都会匹配
    .hint = 删掉这一条。想放行全部消息，不设置触发条件即可
config-prefix-space = `{ $name }` 的 `{ $key }` 里有前缀以空格开头，永远匹配不上
    .hint = 删掉空格，匹配时消息开头的空格已被去掉
config-pattern-never-matches = `{ $name }` 的 `{ $key }` 里有正则表达式在 ^ 前或 $ 后还有文字，永远匹配不上
    .hint = 要匹配字符本身，请在单引号里写 \^ 或 \$；表达式两端也不要加斜杠
config-cq-in-rule = `{ $name }` 的 `{ $key }` 想匹配 CQ 码，但规则只看得到消息的文字
    .hint = 只匹配文字部分。要在被 @ 时触发，请写 `trigger.mention = true`
config-all-intercepted = `{ $name }` 该收到的消息全被 `{ $above }` 拦截了
    .hint = 给 `{ $above }` 设置触发条件或缩小过滤范围，或删掉它的 `intercept`
config-cannot-send = `{ $name }` 的 `{ $key }` 使它无法发送任何消息
    .hint = 除非只想让它旁听，否则 `allow` 里要有 "send"，`deny` 里不能有
config-unknown-permission = `{ $name }` 的 `{ $key }` 里的 `{ $entry }` 不是 botferry 认识的类别或动作
    .hint = 检查拼写
config-tiny-limit = `{ $key }` 太小了，几乎什么都通不过
    .hint = 检查单位是否写错，或删掉这一项使用默认值
config-alert-silent = 告警 `{ $name }` 的 `on` 是空的，不会发出任何通知
    .hint = 列出要通知的故障类型，或删掉这一项

## Ids and addresses that do not fit the peer

config-impossible-id = `{ $key }` 里的 { $value } 不是有效的号码，这些上游的号码都是数字
    .hint = 填群号或 QQ 号，不要填名称，每项只写一个：[123456, 234567]
config-wrong-peer = `{ $name }` 的地址像是{ $peer }，类型为 "{ $kind }" 的 { $role } 无法与它通信
    .hint = 如果确实如此，请写在 [{ $right_role }.{ $name }] 下，并用 type = "{ $right_kind }"；否则可以忽略
config-dials-web-page = `{ $name }` 地址里的 { $port } 端口通常是 { $program } 的网页管理界面
    .hint = 请改用它的 OneBot 连接端口，可以在那个管理界面里查到
config-peer-core = 麦麦主程序
config-peer-framework = 一个 OneBot 框架（如 NoneBot、AstrBot）
config-peer-websocket-server = 一个 NapCat WebSocket 服务器
config-peer-http-server = 一个 NapCat HTTP 服务器
