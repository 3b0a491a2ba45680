## Sending alerts

alert-queue-full = too many alerts wait, so the oldest { $dropped } were dropped
    .hint = `botferry status` shows why they cannot be sent
alert-waits = an alert has to wait: { $cause }
alert-given-up = gave up the alert "{ $title }": { $cause }
alert-traced-sent = { $name } sent "{ $title }"
alert-traced-given-up = { $name } gave up "{ $title }"
alert-was-sent = sent the alert "{ $title }"
alert-no-account = no account is online to send it
    .hint = An alert with a `url` needs no account
alert-outcome-unknown = account { $account } did not say whether it sent the message
    .hint = Look in the chat. It is not sent again
alert-chat-failed = account { $account } could not send the message ({ $error })
    .hint = The account must be the person's friend, or in the group
alert-memory-unreadable = cannot read { $file } in the data directory, so an alert may be repeated: { $error }
    .hint = Check its permissions, or delete it if it is damaged
alert-memory-unwritable = cannot write { $file } in the data directory, so a restart may repeat an alert: { $error }
    .hint = Check the permissions and the free space of `data_dir`
alert-needs-gateway = a chat alert needs a running gateway
    .hint = Start botferry
alert-answer-code-reason = the service answered HTTP { $status } with code { $code }: { $reason }
alert-answer-code = the service answered HTTP { $status } with code { $code }
alert-answer-reason = the service answered HTTP { $status }: { $reason }
alert-answer-unconfirmed = the service answered HTTP { $status } and did not confirm
alert-answer-status = the service answered HTTP { $status }
alert-service-busy = { $answer }
    .hint = The service is busy or down
alert-service-refused = { $answer }
    .hint = Check `url`, `format`, and any `token` or `secret`

## What alerts say. They hold no markup, and nothing from a chat

alert-title-firing = botferry trouble: { $subject }
alert-title-resolved = botferry resolved: { $subject }
alert-title-many-firing = botferry: { $count } troubles
alert-title-many-resolved = botferry: { $count } troubles are over
alert-title-trial = botferry test: { $name }
alert-says-trial = This is a test of the alert { $name }. Nothing is wrong.
alert-says-more = There are { $rest } more.
alert-says-account-over = The trouble with account { $subject } is over after { $time }.
alert-says-upstream = The upstream { $subject } has been failing for { $time }.
alert-says-upstream-over = The trouble with the upstream { $subject } is over after { $time }.
alert-says-downstream = The downstream { $subject } has been out of reach for { $time }.
alert-says-downstream-over = The trouble with the downstream { $subject } is over after { $time }.
alert-says-journal = The journal has not been writable for { $time }. Check the disk.
alert-says-journal-over = The journal can be written again after { $time }.
alert-says-muted = Account { $subject } has been muted in group { $chat } for { $time }.
alert-says-muted-over = The mute of account { $subject } in group { $chat } is over after { $time }.
alert-says-loop = Account { $subject } seems to be in a loop with another bot in chat { $chat }.
alert-says-loop-over = The loop of account { $subject } in chat { $chat } is over after { $time }.
alert-says-dead-letters = The downstream { $subject } has dead letters. Run botferry dead-letters list.
alert-says-dead-letters-over = The downstream { $subject } has had no new dead letters lately.
alert-says-config = The config file has been refused for { $time }. Run botferry check.
alert-says-config-over = The config file runs again after { $time }.
alert-says-offline = Account { $subject } has been offline for { $time }: it is not connected to botferry. Start NapCat and sign in.
alert-says-signed-out = Account { $subject } has been signed out for { $time }. Sign in to QQ again in NapCat.
alert-says-sends-failing = Account { $subject } has been unable to send for { $time }. Send a message from a phone, to see whether QQ has restricted it.
