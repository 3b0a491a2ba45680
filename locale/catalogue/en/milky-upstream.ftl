## The config

key-milky-upstream = Lagrange.Milky, LLOneBot or another Milky implementation.
key-milky-upstream-connect = The implementation's HTTP address, with its path prefix but without /api or /event.
key-milky-upstream-token = The access token set in the implementation.
key-milky-upstream-sse = Read events by SSE, without trying a WebSocket first.
key-milky-upstream-listen = Take events here, from the implementation's webhook. `connect` then serves only actions.
key-milky-upstream-webhook-token = The token that the webhook must send, if it is not `token`. Set it to "" for Lagrange, which sends none.
key-milky-upstream-frame-size = The largest event or answer to accept.
milky-upstream-no-side = this link has neither `connect` nor `listen`
    .hint = Set `connect` to the implementation's HTTP address, such as "http://127.0.0.1:3000"
milky-upstream-two-sources = with `listen`, events come by webhook and not by SSE
    .hint = Remove `sse` or `listen`
hint-milky-address = Give the implementation's HTTP address without /event, such as "http://127.0.0.1:3000". Its WebSocket is found from that

## The connection

milky-connected-account = account { $account } at { $url }, with events by { $way }
probe-milky-works = { $url } answers as Milky, for account { $account }
hint-milky-start = Start Lagrange.Milky, or turn Milky on in LLOneBot, with that port
hint-milky-sign-in = Sign in to QQ again in the Milky implementation
hint-milky-webhook-token = Set `webhook_token` to the token of the implementation's webhook, or to "" for Lagrange, which sends none
hint-milky-raise-frame-size = Raise `max_frame_size`
milky-token-refused = { $url } refused our token ({ $how })
    .hint = Set `token` to the access token in the implementation's Milky settings
milky-http-status = { $url } answered HTTP { $status }
    .hint = Check that `connect` is the implementation's Milky port, with its path prefix and without /api or /event. NapCat has no Milky: use type = "onebot-ws" for it
milky-not-api = { $url } did not answer as a Milky API
    .hint = Check that `connect` is the implementation's Milky port, and not its web UI
milky-account-unknown = { $url } does not name its account as Milky does
    .hint = If it is a OneBot port, use type = "onebot-http". Otherwise look at the implementation's log
milky-not-signed-in = { $url } is not signed in to QQ
    .hint = Sign in there. The link then connects by itself
milky-account-changed = { $url } now serves account { $account }
    .hint = The link connects again for that account. If that was not meant, sign in with the other one
milky-connection-broke = { $url } broke off ({ $how })
    .hint = If the implementation is not restarting, look at its log
milky-answer-too-large = { $url } sent more than `max_frame_size`
    .hint = Raise it
milky-timed-out = { $url } gave no answer within { $limit }
    .hint = Check whether the implementation hangs, or raise `call_timeout`
milky-events-missing = { $url } gives no event stream (HTTP { $status })
    .hint = Turn its WebSocket on, and remove `sse` for Lagrange, which has no SSE. For a webhook, set `listen`
milky-events-ended = { $url } ended its event stream
    .hint = If the implementation is not restarting, look at its log
milky-lost-events = lost the events of { $url }: { $cause }
milky-webhook-posts-only = this port takes only the posts of a Milky webhook
    .hint = Enter it as a webhook URL in the implementation. A Milky bot belongs on a [downstream] with type = "milky"

## Calls

milky-call-missing = this Milky implementation does not have { $name }
milky-call-cancelled = it was cancelled while it waited for earlier calls in its chat
milky-call-stale = it waited more than { $limit } for earlier calls in its chat
milky-call-partly-done = only the first { $done } of its { $total } parts are known to be done: { $reason }
milky-call-not-fetched = it names something by id, and { $name } could not fetch that: { $reason }
milky-call-too-much = it needs more than { $look_ups } look-ups, or its forwards are more than { $depth } deep
milky-result-incomplete = the answer to { $name } lacks what was asked for
milky-unsendable-action = Milky has no such call
milky-unsendable-segment = Milky cannot send this `{ $kind }`
milky-unsendable-number = { $id } is no QQ number of a person or a group
milky-unsendable-message = no message with the id { $id } is known, and Milky needs its chat
milky-unsendable-flag = the flag is not that of such a request from Milky
milky-unsendable-source = its media has no content, URL or absolute path
milky-unsendable-empty = it holds nothing that Milky can send
milky-unsendable-reaction = Milky has reactions only in groups
milky-unsendable-disband = Milky cannot disband a group
milky-action-simplified = { $name } was carried out with a change: { $what }
    .hint = Milky has no place for that part. If it matters, have the bot do without it, or use a OneBot upstream
milky-loss-quote = a quote was left out, because its message is not known in that chat, or it stood with a file or a forward
milky-loss-mention = a mention in a private chat was left out
milky-loss-as-text = `{ $kind }` was sent as text
milky-loss-remark = the new friend's remark was not set
milky-loss-sex = the sex was not changed
