## `explain`, and the switches of chats

explain-no-upstream = 配置里没有启用的上游，不会收到任何消息
    .hint = 请添加或启用一个上游。
explain-unknown-upstream = 没有名为 { $name } 的已启用上游
    .hint = 请从这些里选一个：{ $names }
explain-bad-message = 无法解析这条消息：{ $error }
    .hint = 请检查其中的号码和内容。
explain-which-chat = 消息要么在群里，要么在私聊里
    .hint = `group` 和 `private` 请只给一个。
explain-bad-role = 没有这种群身份
    .hint = 请填 owner、admin 或 member。
explain-assumed-account = 按账号 { $account } 计算，可用 --account 换一个。
explain-assumed-upstream = 按上游 { $upstream } 计算，可用 --upstream 换一个。
switch-unknown-downstream = 配置里没有名为 { $name } 的下游
    .hint = 它可能已被改名或删除，请刷新页面。
switch-denied-by-variable = 这个会话是通过环境变量列入 { $name } 的黑名单的
    .hint = 请修改该变量，或把它从 `filter.{ $key }.deny` 里删掉。

## The command's help

help-explain = 说明一条消息会发给哪些下游，其余的被哪条规则拦下。离线运行
help-explain-account = 收到消息的账号 [默认：配置里写到的第一个]
help-explain-group = 消息所在的群
help-explain-private = 消息来自与发送者的私聊
help-explain-user = 消息的发送者
help-explain-role = 发送者的群身份 [默认：member]
help-explain-upstream = 消息来自哪个上游 [默认：第一个]
help-explain-mention = 消息以 @机器人 开头
help-explain-quote = 消息引用了机器人的消息，或别人的消息
help-explain-cq = 解析内容里的 CQ 码
help-explain-json = 输出 JSON 数组，每个下游一个对象
help-explain-text = 消息内容
