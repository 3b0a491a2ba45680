## The check command, and how a problem is shown

check-valid = { $file } is valid: { $upstreams } upstream, { $downstreams } downstream
check-warning = warning: { $warning }
config-error = { $place }: { $cause }{"\u000A"}  fix: { $fix }
config-at-line = { $cause } (line { $line } of the config)
config-hint-one-of = Use one of: { $known }
config-hint-did-you-mean = Did you mean `{ $best }`?

## The file

config-unreadable = cannot read the file: { $error }
    .hint = Name the file with --config, or write one with `botferry init`
config-encoding = { $error }
    .hint = Save the file as UTF-8
config-bad-variable = `${"{"}` does not start a variable here
    .hint = Write ${"{"}NAME{"}"} or ${"{"}NAME:-default{"}"}, or $${"{"} for a literal ${"{"}
config-variable-unset = the environment variable { $name } is not set
    .hint = Set it, or give a default: ${"{"}{ $name }:-default{"}"}
config-edit-not-toml = the file is not valid TOML
    .hint = Mend it in the text editor first
config-edit-too-deep = a key cannot lie that deep
    .hint = Check the path of the key
config-edit-bad-value = `{ $key }` cannot be set to that
    .hint = Give it text, a number, true or false, or a list or table of those

## Values

config-not-text = this value has the wrong type
    .hint = Write it as text in double quotes
config-listen-is-url = `listen` is not a URL
    .hint = Write only address and port, such as "127.0.0.1:8095". To dial a URL, use `connect`
config-bad-address = { $value } is not an address to listen on
    .hint = Write an IP address and a port, such as "127.0.0.1:8095"
config-wrong-scheme = this link cannot dial a { $scheme }:// address
    .hint = Start it with { $plain }://, or { $secure }:// for TLS
config-hint-http-peer = Start it with { $plain }://, or { $secure }:// for TLS. If the peer really speaks HTTP, change `type`: "onebot-http" for an upstream, "webhook" for a downstream
config-hint-websocket-peer = Start it with { $plain }://, or { $secure }:// for TLS. If the peer really is a WebSocket server, use type = "onebot-ws", or "maim" for MaiBot, with `connect`
config-bad-url = this is not a URL ({ $reason })
    .hint = Write scheme, host and port, such as "ws://127.0.0.1:8000/ws"
config-url-incomplete = this URL has no scheme or no host
    .hint = Write scheme, host and port, such as "ws://127.0.0.1:8000/ws"
config-dials-wildcard = a wildcard address is for listening and cannot be dialled
    .hint = Use 127.0.0.1 for a peer on this machine, or else the peer's own address
config-bad-secret-url = this is not a URL
    .hint = Write all of it, from https:// or http:// on
config-bad-secret = the secret has a control character, or a space at one end
    .hint = Remove it: an HTTP header cannot carry it
config-bad-duration = { $value } is not a duration
    .hint = Write a number and a unit, such as "500ms", "30s", "5m" or "24h"
config-bad-size = { $value } is not a size
    .hint = Write a number and a unit, such as "512KiB", "16MiB" or "1GiB"
config-bad-id = { $value } is not one id
    .hint = List ids one by one in plain digits: [123456, 234567]
config-bad-rate = { $value } is not a rate
    .hint = Write a count and a period, such as "5/s", "20/m" or "1/3s"
config-bad-pattern = this is not a regular expression: { $reason }
    .hint = Put it in single quotes, such as '^/r\d+'. Look-around and back-references are not available
system-no-randomness = the system gives no random numbers: { $error }
    .hint = Write a token of your own into the config

## Links

config-no-upstream = there is no upstream, so no event can arrive
    .hint = Add [upstream.napcat] with type = "onebot-ws" and listen = "127.0.0.1:8095"
config-unnamed-table = each { $role } needs a table with a name of its own
    .hint = Start it with [{ $role }.some-name]
config-bad-link-name = this is not a usable link name
    .hint = Use a short name of letters, digits, - and _
config-no-type = { $role } `{ $name }` has no `type`
    .hint = Add `type`, one of: { $types }
config-unknown-type = unknown { $role } type `{ $name }`
    .hint = `type` names a protocol, such as "onebot-ws" or "maim"
config-name-taken = an upstream is called `{ $name }` too
    .hint = Rename one: logs and commands go by the name
config-bad-alias = an alias is empty, or has a space at one end
    .hint = Write the word alone
config-not-a-directory = { $path } is not a directory
    .hint = Create it, or mend the path. A relative path starts at the config file
config-unknown-upstream = there is no upstream called `{ $name }`
    .hint = Use the name from its [upstream.NAME] line
config-port-twice = { $first } and { $second } both listen on port { $port }
    .hint = Give each a port of its own
config-dials-itself = { $link } would dial botferry itself: { $owner } listens on port { $port }
    .hint = Dial the port that the peer listens on
config-both-sides = this link has both `listen` and `connect`
    .hint = Set `listen` if the peer dials botferry, or `connect` if botferry dials the peer
config-no-side = this link has neither `listen` nor `connect`
    .hint = Set `listen` if the peer dials botferry, or `connect` if botferry dials the peer
config-open-listener = { $address } can be reached from other machines, and there is no `{ $key }`
    .hint = Set `{ $key }` here and in the peer, listen on 127.0.0.1, or accept the risk with `insecure = true`
config-certificate-unused = a certificate is served only by a link that listens
    .hint = Remove `tls.cert` and `tls.key`. To trust a private certificate when dialling, set `tls.ca`
config-tls-incomplete = TLS needs both a certificate and its key
    .hint = Set `tls.cert` and `tls.key`
config-tls-key = { $error }
    .hint = Use the key that belongs to `tls.cert`
config-tls-file = cannot use { $path }: { $reason }
    .hint = Name a PEM file. A relative path starts at the config file
call-denied-by-name = { $action } needs the permission `{ $entry }`, which is in this consumer's `deny`
    .hint = If the consumer may do that, take `{ $entry }` out of `deny`
call-not-in-allow = { $action } needs the permission `{ $class }`, which is not in this consumer's `allow`
    .hint = If the consumer may do that, add `{ $class }` or the action's name to `allow`

## Alerts, guards and the journal

config-bad-alert-name = this is not a usable alert name
    .hint = Use a short name of letters, digits, - and _
config-alert-no-target = this alert has nowhere to go
    .hint = Set one of `url`, `private` and `group`
config-alert-many-targets = an alert takes only one of `url`, `private` and `group`
    .hint = Give each its own [alert.some-name] table
config-alert-needs-url = `{ $key }` is for an alert with a `url`
    .hint = Remove it
config-alert-scheme = an alert is posted over HTTP
    .hint = Start `url` with https:// or http://
config-alert-proxy = botferry cannot use this kind of proxy
    .hint = Start it with http://, https://, socks5:// or socks5h://
config-alert-token = this format takes no `token`
    .hint = Put the service's key in `url`
config-alert-secret = only the formats dingtalk and feishu sign with a `secret`
    .hint = Set `format`, or remove `secret`
config-alert-chat-id = only the format telegram takes a `chat_id`
    .hint = Set `format`, or remove `chat_id`
config-alert-no-chat-id = the format telegram needs a `chat_id`
    .hint = Add `chat_id`, the number of the chat that the bot writes to
config-alert-path = this format needs its key or topic in the path of `url`
    .hint = Write it like { $example }
config-loop-turns = `loop_turns` must be between 3 and 10000
    .hint = To switch a guard off, set `mute = false` or `loop = false`
config-guard-period = `{ $key }` must be between 1s and 24h
    .hint = To switch a guard off, set `mute = false` or `loop = false`
config-journal-size = the journal needs at least 256KiB
    .hint = To keep nothing on disk, set `enabled = false`
config-journal-period = `{ $key }` must be at least 1s
    .hint = To keep nothing on disk, set `enabled = false`
