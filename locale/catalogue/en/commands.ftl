## Shared by the commands

command-error = error: { $failure }
cli-labelled = { $label }: { $words }
cli-fix = fix: { $hint }
cli-code = code: { $code }
cli-subject-config = config
cli-subject-journal = journal
cli-kind-message = message
cli-kind-message-sent = message_sent
cli-kind-notice = notice
cli-kind-request = request
cli-kind-other = other
cli-chat-group = group { $id }
cli-chat-private = private { $id }
command-io = { $reason }
    .hint = Check that the command's input and output can be reached, and that the disk has room
command-input-unreadable = cannot read { $name }: { $reason }
    .hint = Check the path, and put it in quotes if it has spaces

## Asking the running gateway

command-admin-off = this command talks to the admin port, and the config turns that off
    .hint = Set `enabled = true` under [admin], and restart botferry
command-never-run = no gateway seems to have run with this config: cannot read { $path } ({ $reason })
    .hint = Start botferry, or name its config with --config
command-no-gateway = no gateway answers at { $url } ({ $reason })
    .hint = Is botferry running?
command-refused = { $reason }
    .hint = The running gateway's log may say more
command-answer-cut = the answer broke off: { $reason }
    .hint = See whether botferry is still running, and try again
command-not-admin-port = { $url } is not a botferry admin port
    .hint = Another program has that port. Start botferry, with another `listen` under [admin] if need be

## status

status-unreadable = cannot read the gateway's status ({ $reason })
    .hint = Add --json to see it as it is
status-summary = botferry { $version }, up { $uptime }, journal { $journal }
status-journal-off = off
status-journal-failing = FAILING: { $fault }
status-upstream = UPSTREAM
status-downstream = DOWNSTREAM
status-account = ACCOUNT
status-type = TYPE
status-address = ADDRESS
status-socket = SOCKET
status-state = STATE
status-last-event = LAST EVENT
status-events = EVENTS
status-delivered = DELIVERED
status-filtered = FILTERED
status-waiting = WAITING
status-dropped = DROPPED
status-disabled = disabled
status-connected = connected
status-disconnected = disconnected
status-listening = listening
status-failing = failing
status-idle = idle
status-signed-in = signed in
status-signed-out = signed out
status-unknown = unknown
status-ago = { $time } ago
status-never = never
status-trouble = { $subject } (for { $lasted })
status-old-config = config: the old one goes on running. { $error }

## tail

tail-event = [{ $routes }] { $kind } in { $chat }, { $sender }: { $words }
tail-passed-by = { $downstream } (by { $rule })
tail-stopped-by = not { $downstream } ({ $rule })
tail-action = { $caller } calls { $action }: { $result } ({ $milliseconds } ms)
tail-action-ok = ok
tail-guard-for = { $rule } for { $downstream }: { $words }
tail-left-out = ({ $count } more came too fast to be shown)

## dead-letters

dead-letters-event = { $kind } in { $chat }
dead-letters-listed = { $count } of { $total } dead letters
dead-letters-shown = for { $downstream }: { $reason }
dead-letters-queued = queued { $count } events again
dead-letters-deleted = deleted { $count } dead letters
dead-letters-orphaned = { $orphans } dead letters are for a downstream that is no longer in the config
    .hint = If it was renamed, give its new name with `--to`
dead-letters-not-found = there is no such dead letter
    .hint = `botferry dead-letters list` shows their ids

## replay

replay-time-forms = write a time ago such as 2h, or a time such as "2026-01-31 08:00"
replay-would-queue = would queue { $count } events for { $to }
replay-queued = queued { $count } events for { $to }
replay-ask = This delivers { $count } events to { $to } again, and it may answer each in its chat. Replay? [y/N]
replay-ask-uncounted = The running gateway is too old to count the events, and { $to } may answer each in its chat. Replay? [y/N]
replay-rules-changed = nothing was replayed, because the rules changed and { $to } would now get { $count } events
    .hint = Run the command again
replay-declined = nothing was replayed, because the answer was not yes
    .hint = Answer y, or add --yes
replay-odd-answer = the gateway's answer is not that of a dry run: { $reason }
    .hint = Use the same version of botferry for the command and the gateway
replay-gateway-too-old = nothing was replayed, because the running gateway is too old for `--dry-run` and `--chat`
    .hint = Restart it with this version of botferry

## forget

forget-done = account { $account } is no longer expected
forget-not-missed = account { $account } is not missed: it is connected, or was never seen
    .hint = `botferry status` lists the accounts

## alert test

alert-test-sent = { $name }: sent
alert-test-not-sent = { $name }: failed: { $failure }
alert-test-unknown = the config has no alert called `{ $name }`
    .hint = Give the NAME of an [alert.NAME] table, or no name to test them all
alert-test-none = the config has no enabled alert
    .hint = Add an [alert.some-name] table
alert-test-failures = { $failed } of { $total } test alerts failed
    .hint = The lines above give each one's reason

## convert

convert-standard-input = standard input
convert-no-such-format = there is no such format
convert-bad-line = { $name }, line { $number }: { $error }
convert-left-out = note: { $count } lines have no form in the target format, and were left out
convert-format-not-read = { $format } cannot be read
convert-format-not-written = { $format } cannot be written
convert-bad-command = command { $name }: { $error }
convert-empty-file = the file { $name } has neither content nor a source
convert-maim-to-native = a maim message carries no RawMessage, and one cannot be made up: it is full of QQ's own ids
    .hint = Choose another format for `--to`
convert-failed = { $count } of the lines could not be converted
    .hint = Check that `--from` names the input's format, and that each line is one JSON object

## bench

bench-debug-build = note: this is a debug build, and many times slower than a release build
bench-line-left-out = { $name }, line { $number } is left out: { $error }
bench-bad-line = { $name }, line { $number }: { $error }
    .hint = Save the file as UTF-8
bench-no-events = { $name } holds no OneBot 11 event
    .hint = Give a file with one event a line, or no file for the built-in samples
bench-time = ns/event
bench-allocations = allocations
bench-speedup = vs Value
bench-conversion = { $from } to { $to }
bench-small = small
bench-mixed = mixed
bench-file = file
bench-actions = actions
bench-parse = parse
bench-parse-and-write = parse and write
bench-encode = encode
bench-decode = decode
bench-decode-header = decode header
bench-decode-body = decode body
bench-decode-reply = decode a reply
bench-call = decode and encode a call

## demo

demo-opening = NapCat and MaiBot are simulated. The gateway and the sockets between them are real.
demo-prompt = Type a message and press Enter. Ctrl-C ends the demo.
demo-closing = For a real account, run `botferry init`.
demo-bad-line = line { $number }: { $error }
demo-you = you
demo-bot = bot
demo-event = NapCat -> botferry (OneBot 11 event)
demo-to-core = botferry -> MaiBot (maim_message)
demo-from-core = MaiBot -> botferry (maim_message)
demo-action = botferry -> NapCat (OneBot 11 { $action })
demo-reply = You said: { $said }
demo-no-listener = the gateway does not listen
demo-hung-up = the gateway hung up
demo-no-answer = nothing came back
demo-broke-off = the demo broke off: { $cause }
    .hint = Check that no firewall blocks connections to 127.0.0.1, and try again
