## The milky downstream

caller-milky-bot = the Milky bot
milky-bot-which-account = a Milky bot has one account, and this downstream sees several: { $accounts }
    .hint = Give each account a `milky` downstream of its own, with `accounts = [ACCOUNT]` and its own port. Or have the bot send `X-Self-ID` or `?self_id=` with every request
milky-bot-other-accounts = more accounts have appeared, and the Milky bot goes on hearing only { $account }
    .hint = Set `accounts` to that account, or the bot may get another or be refused after a restart. Give each other account a `milky` downstream of its own
milky-bot-account-changed = ended a Milky bot's event stream, because this downstream now has another account
    .hint = The bot learns of the new account when it connects again. Restart it if it does not. Set `accounts` to keep to one account
milky-bot-no-route = it asked for { $path }, which is no path of Milky
    .hint = A Milky bot reads /event and posts to /api/NAME, so give it this address with no path. A OneBot bot needs `type = "onebot-ws"` or `"onebot-http"`, and a Satori bot `"satori"`
milky-bot-no-action = it called { $name }, which is no action of Milky 1.2
    .hint = Check the name. Newer actions work only if the account's upstream is a Milky implementation that has them
milky-bot-not-post = it made a Milky call with another method than POST
    .hint = Post a JSON object to /api/NAME
milky-bot-not-json = it made a Milky call whose content type is not JSON
    .hint = Send the header `Content-Type: application/json`
milky-bot-wrote-to-events = ignored a frame that the bot sent on /event
    .hint = Milky's WebSocket carries only events, and calls are posted to /api/NAME. A OneBot bot needs `type = "onebot-ws"`
milky-bot-ids-unstored = cannot store what a Milky bot's numbers stand for: { $error }
    .hint = Check that the data directory can be written and the disk is not full. Otherwise bots cannot name some earlier people, messages and requests after a restart
milky-bot-no-account = no account is signed in, or not the one that the call names
milky-bot-other-chat = the message with that `message_seq` is not in the chat that the call names
milky-bot-unknown-value = this `{ $name }` was given to no bot, or has been forgotten
milky-bot-chat-unchecked = cannot find out which chat the message is in ({ $error })
milky-bot-with-hint = { $cause }. { $hint }
key-milky-bot-which-calls = A Milky bot, which calls /api/NAME and reads /event by WebSocket or as server-sent events.
key-wait-here-milky-bot = Wait here for the bot, as a Milky implementation would.
key-milky-temp-scene = Give temporary chats the scene "temp" instead of "friend". NoneBot and milky-python-sdk cannot answer those.
