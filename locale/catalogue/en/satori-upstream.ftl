## Connecting to a Satori server

satori-hint-http-address = Write the server's HTTP address with its path prefix, such as http://127.0.0.1:5140/satori. The WebSocket's follows from it
satori-hint-start-server = Start the Satori server, or correct `connect`
satori-hint-check-prefix = Check the path in `connect`: Koishi's is /satori, and satori-python and LLOneBot have none
satori-connected-server = the Satori server at { $url }
satori-lost-server = lost the Satori server at { $url }: { $cause }
satori-token-refused = { $url } refused our token (close code { $code })
    .hint = Set `token` to the token of the Satori server. If satori-python has none, leave `token` out
satori-no-ready = { $url } is a WebSocket server, but does not answer as Satori
    .hint = Check that this is the port of the Satori server
satori-not-satori = { $url } speaks another protocol than Satori
    .hint = Check the port. For NapCat, use type = "onebot-ws"
satori-no-login = { $url } has no login that is signed in
    .hint = Add an adapter to the Satori server, and sign it in. It is picked up without a restart
satori-probe-works = { $url } answers as Satori. Logins online: { $count }

## Its logins

satori-login-added = the server serves account { $account } on { $platform }
satori-login-offline = the Satori server says that account { $account } is offline
    .hint = If it does not come back by itself, look at the log of the server's adapter
satori-login-unusable = left login { $account } out: its id or platform cannot stand in an HTTP header
    .hint = Look at the server's adapter: neither may hold a control character
satori-too-many-logins = left a login out: the server has more than { $limit }
    .hint = Spread the logins over several servers, each with an upstream of its own

## Calls to it

satori-call-forbidden = the Satori server refused { $method }: { $reason }
    .hint = Check `token`, that the server still has this login, and the account's rights in the chat
satori-call-upstream-stopped = the upstream link stopped while the call waited
satori-call-cancelled = its caller took it back
satori-call-waited-too-long = it waited more than five minutes behind earlier calls
satori-call-broke = the Satori server broke off ({ $how })
satori-call-answer-too-large = the answer is larger than `max_frame_size`
satori-call-unreadable = the Satori server's answer cannot be read: { $error }
satori-call-partly-done = only { $done } of its { $total } parts are known to be done: { $reason }
satori-call-alias-unknown = { $alias } stands for no person or group that the Satori server has named
satori-call-message-unknown = the chat of message { $message } is not known, and Satori needs it
satori-call-bad-method = a Satori method is named like `message.create`
satori-call-empty-message = the message has nothing that Satori can carry
satori-call-too-many-fetches = the message names more than { $limit } files or messages that must be fetched first
satori-call-forward-closed = Satori cannot open a forward that came without its content
satori-call-list-too-long = a list of more than { $limit } pages, or larger than `max_frame_size`
satori-call-voice-format = the voice message is SILK or AMR, which Satori cannot convert
satori-call-not-media = that is not media that the Satori server's proxy serves

## Its keys

key-satori-upstream = A Satori server, such as Koishi's, satori-python's or LLOneBot's, with all of its logins.
key-satori-upstream-connect = The server's HTTP address, with its path prefix. Koishi's is /satori.
key-satori-upstream-token = The token set in the Satori server.
key-satori-upstream-max-frame-size = The largest event, answer or piece of media to accept.
