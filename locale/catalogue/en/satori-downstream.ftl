## The socket and the listener

caller-satori-bot = the bot's Satori adapter
satori-bot-platform-invalid = this is not a platform name
    .hint = Use letters, digits, `-`, `_` and `.`, as in `platform = "qq"`
satori-bot-wrong-path = it asked for a path outside /v1/
    .hint = This port speaks Satori. Give the bot the address with no path. A OneBot bot needs a downstream with type = "onebot-ws"
satori-bot-not-post = it did not use POST
    .hint = Satori's methods are called with POST and a JSON body
satori-bot-no-identify = it sent no identify frame within { $limit }
    .hint = Check that the bot uses its Satori adapter for this address
satori-bot-wrong-token = its identify frame has a wrong token, or none
    .hint = Set the same `token` in the bot's Satori adapter and in this downstream
satori-bot-other-protocol = a client speaks OneBot or maim_message, and this link speaks Satori
    .hint = Give that program a link of its own type, or switch it to its Satori adapter
satori-bot-fell-behind = a bot has missed events that another client took, or that are no longer kept for resuming
    .hint = Give each bot a downstream of its own, or raise `resume_size`
satori-bot-notes-unwritten = cannot store event numbers and channels: { $error }
    .hint = Check the free space and permissions of the data directory. After a restart the bot may see some events twice
satori-bot-upload-unreadable = the upload is no valid multipart/form-data: { $error }
    .hint = Send each file as a part of a multipart form
satori-bot-upload-too-many = the upload has more than { $limit } files
    .hint = Upload them in several calls

## Why a call failed

satori-call-of-method = { $method }: { $reason }
satori-call-unknown-method = there is no such method. Webhooks and internal routes are not offered
satori-call-bad-parameter = `{ $name }` is missing or has the wrong type
satori-call-too-many-parts = the content makes more than { $limit } messages
satori-call-nothing-to-send = the content has nothing that the account's upstream can send
satori-call-files-too-large = the files that the content names are together larger than `max_body_size`
satori-call-unknown-login = no login has this platform and user id
satori-call-no-login = the headers Satori-Platform and Satori-User-ID must name a login
satori-call-upload-forbidden = this downstream may not send, and so may not upload
satori-call-chat-forbidden = { $chat } is outside this downstream's `filter`
satori-call-result-unreadable = the upstream's answer does not hold what was asked for
satori-call-too-many-sends = too many sends of several messages are unfinished
satori-call-link-stopped = the link stopped while the messages were being sent
satori-call-partly-sent = only the first { $sent } of { $total } parts left, with the ids [{ $ids }]. The next failed: { $reason }

## The keys

key-satori-bot = A Satori bot, such as Koishi or Entari. It gets events at /v1/events, and calls methods under /v1/.
key-satori-bot-listen = Wait here for the bot, as a Satori server would.
key-satori-bot-platform = The platform name that the bot knows the accounts by.
key-satori-bot-resume-size = How much of the latest events is kept in memory for a bot that resumes.
