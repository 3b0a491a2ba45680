wrong-peer-http-client = 这是 WebSocket 端口，收到的却是 HTTP 客户端上报的事件
    .hint = 请在 NapCat 的网络配置中把“HTTP 客户端”换成“WebSocket 客户端”，并填写 ws:// 地址。如果要保留它，请为它配置 type = "onebot-http" 的上游
wrong-peer-websocket-client = 这个端口只接收 POST 上报的事件，而它请求的是 WebSocket
    .hint = 要对接 NapCat 的“WebSocket 客户端”，请设置 type = "onebot-ws"
wrong-peer-websocket-port = { $url } 是 WebSocket 端口：它返回了 HTTP 426
    .hint = 请设置 type = "onebot-ws" 并使用 ws:// 地址，或改填 NapCat“HTTP 服务器”的端口
wrong-peer-http-port = 它返回了 HTTP { $status }，看起来是普通的 HTTP 服务器
    .hint = 请检查路径，并确认这是它的 WebSocket 端口。要对接 NapCat 的“HTTP 服务器”，请设置 type = "onebot-http" 并使用 http:// 地址
wrong-peer-napcat = 对端像是 NapCat 或其他 OneBot 实现，而此连接不是给它用的
    .hint = NapCat 应当接在 type = "onebot-ws" 的 [upstream] 上。请检查端口是否填混了
wrong-peer-bot = 对端像是 OneBot 机器人，而此连接不是给它用的
    .hint = NoneBot、AstrBot、Koishi 等机器人应当接在 type = "onebot-ws" 的 [downstream] 上。请检查端口是否填混了
wrong-peer-maim = 对端像是麦麦或 maim_message 适配器，而此连接使用的是 OneBot 协议
    .hint = 麦麦应当接在 type = "maim" 的 [downstream] 上，适配器应当接在 type = "maim" 的 [upstream] 上
