wrong-peer-http-client = this is a WebSocket port, and the request was plain HTTP: an event from an HTTP client
    .hint = In NapCat, replace the HTTP client with a WebSocket client that has a ws:// URL. To keep it, give it an upstream with type = "onebot-http"
wrong-peer-websocket-client = this port takes only posts of events, and it asked for a WebSocket
    .hint = For NapCat's WebSocket client, set type = "onebot-ws"
wrong-peer-websocket-port = { $url } is a WebSocket port: it answered HTTP 426
    .hint = Set type = "onebot-ws" and a ws:// URL, or give the port of NapCat's HTTP server
wrong-peer-http-port = it answered HTTP { $status }, as a plain HTTP server does
    .hint = Check the path, and that this is its WebSocket port. For NapCat's HTTP server, set type = "onebot-http" and an http:// URL
wrong-peer-napcat = the peer talks like NapCat or another OneBot implementation, which this link is not for
    .hint = NapCat belongs on an [upstream] with type = "onebot-ws". Check that the ports are not mixed up
wrong-peer-bot = the peer talks like a OneBot bot, which this link is not for
    .hint = A bot such as NoneBot, AstrBot or Koishi belongs on a [downstream] with type = "onebot-ws". Check that the ports are not mixed up
wrong-peer-maim = the peer talks like MaiBot or a maim_message adapter, and this link speaks OneBot
    .hint = MaiBot belongs on a [downstream] with type = "maim", and an adapter on an [upstream] with type = "maim"
