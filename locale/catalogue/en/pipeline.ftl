## Events

downstream-removed = { $count } events waited for this downstream, and are dropped with it
    .hint = With the journal on, `enabled = false` pauses a downstream and keeps its events
route-passes-by = { $kind } { $id } passes by `{ $rule }`
route-passes = { $kind } { $id } passes
route-kept-back = { $kind } { $id } is kept back by `{ $rule }`
quick-actions-lost = the quick actions for { $lost } events were unfinished when botferry last ended
    .hint = They may not have been sent, and are not repeated
events-expired = skipped events that waited longer than `max_age` (expired: { $expired } so far)
    .hint = The consumer was away or too slow. Raise `max_age` if late events are still of use
events-left-journal = the journal no longer has the oldest events (overflow: { $overflowed } so far)
    .hint = The consumer is away or too slow. Mend that, or raise `journal.max_size` and `journal.retention`
events-queue-full = the queue is full, so the oldest events were dropped (overflow: { $overflowed } so far)
    .hint = The consumer is away or too slow. Mend that, or raise `queue_size`
dead-letters-kept = kept events as dead letters ({ $dead_lettered } so far)
    .hint = See `botferry dead-letters list`
event-not-taken = not taken within max_age
route-calls = calls { $action } on account { $account }
route-skipped = event { $id } is skipped: { $reason }
event-broke-connection = the connection broke each time that it was sent (`max_attempts`)
event-larger-than-accepted = it is larger than the consumer accepts
event-crashes-consumer = gave up event { $id }: { $reason }
    .hint = Look in the consumer's log for a crash. With the journal on, it is kept as a dead letter
event-too-large-for-consumer = gave up event { $id }: { $reason }
    .hint = Raise the consumer's limit on frames. With the journal on, it is kept as a dead letter

## Why a call was not sent

unsent-no-link = the account's upstream is not connected, or takes no actions
unsent-over-budget = it would wait longer than `send_wait` for the account's `send_rate`
unsent-cancelled = it was cancelled, or grew too old, while it waited
unsent-retried = the same call was made again while it waited, and that one takes its place
unsent-upstream-busy = the upstream is not taking calls
unsent-account-full = too many calls are waiting for this account
unsent-consumer-full = too many calls of this consumer are waiting
unsent-stopping = botferry is stopping

## Folding

fold-refused = the upstream refused a forward to { $kind } { $id }, so the long text is sent as it was
fold-sent = sent { $characters } characters to { $kind } { $id } as a forward

## Why a call is not permitted

permit-replayed = it is a quick action on a replayed event
permit-account = account { $account } is not among this consumer's `accounts` and `from`
permit-request = this consumer was not passed that request, and `filter` limits it to certain chats
permit-person = { $person } is outside this consumer's `filter.private`, and was not seen in its groups
permit-many-messages = it names too many messages for `filter` to check their chats
permit-unknown-message = the chat of message { $id } cannot be found, and `filter` limits this consumer to certain chats
permit-host-path = { $name } names a path or a private address on the upstream's host, which needs the permission `files`
permit-unclear-chat = { $name } does not say plainly which chat it is for, and `filter` limits this consumer to certain chats
permit-chat = { $chat } is outside this consumer's `{ $key }`

## Guards

guard-seconds = { $seconds }s
guard-minutes = { $minutes }m
guard-hours = { $hours }h
muted-account = group { $group } has muted account { $account } for another { $left }
    .hint = Sends into it fail until the mute ends. An admin of the group can lift it
muted-group = group { $group } is muted as a whole until further notice, and account { $account } is no admin
    .hint = Sends into it fail until the mute ends. An admin of the group can lift it
mute-ended = account { $account } may send into group { $group } again
loop-ended = the rapid exchange of account { $account } in { $chat } is over
loop-pause-ended = the pause is over, and account { $account } is passed all messages in { $chat } again
loop-own-accounts = our accounts { $accounts } have answered each other { $turns } times in { $chat }, so their messages there are kept back for { $pause }
    .hint = Deny each account in the other bot's `filter.users`, or raise `guard.loop_turns`
loop-echo = account { $sender } keeps answering its own messages in { $chat }, so they are kept back for { $pause }
    .hint = Have the upstream stop reporting the account's own messages, or raise `guard.loop_turns`
loop-outsider-stopped = account { $account } and { $sender } are answering each other rapidly in { $chat }, so that sender's messages there are kept back for { $pause }
    .hint = If that is a bot, deny it in `filter.users`. If it is a person, set `guard.loop_outsiders = false`
loop-outsider-noticed = account { $account } and { $sender } are answering each other rapidly in { $chat }
    .hint = If that is a bot, deny it in `filter.users`, or set `guard.loop_outsiders = true`
