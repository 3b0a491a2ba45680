## The milky downstream

caller-milky-bot = Milky 机器人
milky-bot-which-account = Milky 机器人只能使用一个账号，而这个下游能看到多个：{ $accounts }
    .hint = 给每个账号单独配置一个 `milky` 下游，写上 `accounts = [账号]` 并使用不同的端口；或者让机器人在每个请求里带上 `X-Self-ID` 或 `?self_id=`
milky-bot-other-accounts = 出现了更多账号，Milky 机器人仍然只会收到 { $account } 的事件
    .hint = 请把 `accounts` 设为这个账号，否则重启后机器人可能换成别的账号或被拒绝。其他账号请各自配置一个 `milky` 下游
milky-bot-account-changed = 这个下游的账号变了，已断开 Milky 机器人的事件流
    .hint = 机器人重连后会得知新账号，没有自动重连的话请重启它。要固定使用一个账号，请设置 `accounts`
milky-bot-no-route = 它请求了 { $path }，这不是 Milky 的路径
    .hint = Milky 机器人从 /event 接收事件、向 /api/动作名 发起调用，填写地址时不要带路径。OneBot 机器人要用 `type = "onebot-ws"` 或 `"onebot-http"`，Satori 机器人要用 `"satori"`
milky-bot-no-action = 它调用了 { $name }，Milky 1.2 没有这个动作
    .hint = 请检查动作名。更新版本的动作只有在账号的上游是支持它的 Milky 协议端时才能使用
milky-bot-not-post = 它没有用 POST 发起 Milky 调用
    .hint = 请向 /api/动作名 POST 一个 JSON 对象
milky-bot-not-json = 它发起的 Milky 调用的内容类型不是 JSON
    .hint = 请带上请求头 `Content-Type: application/json`
milky-bot-wrote-to-events = 已忽略机器人在 /event 上发来的帧
    .hint = Milky 的 WebSocket 只传事件，调用要 POST 到 /api/动作名。OneBot 机器人要用 `type = "onebot-ws"`
milky-bot-ids-unstored = 无法保存 Milky 机器人所用编号的对应关系：{ $error }
    .hint = 请检查数据目录是否可写、磁盘是否已满，否则重启后机器人将无法再指定之前的部分用户、消息和请求
milky-bot-no-account = 没有已登录的账号，或者调用指定的账号未登录
milky-bot-other-chat = 这个 `message_seq` 对应的消息不在调用指定的聊天里
milky-bot-unknown-value = 这个 `{ $name }` 没有发给过机器人，或者已经过期
milky-bot-chat-unchecked = 无法确认消息属于哪个聊天（{ $error }）
milky-bot-with-hint = { $cause }。{ $hint }
key-milky-bot-which-calls = Milky 机器人：调用 /api/动作名，并通过 WebSocket 或 SSE 从 /event 接收事件。
key-wait-here-milky-bot = 在这里等待机器人连接，就像 Milky 协议端那样。
key-milky-temp-scene = 把临时会话的场景标为 "temp" 而不是 "friend"。NoneBot 和 milky-python-sdk 无法回复这类消息。
