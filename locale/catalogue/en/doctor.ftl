## The report

doctor-checks-file = Checking the config { $path }
doctor-checks-built-in = Checking the built-in config, because there is no { $path }. To check another, name it with --config
doctor-gateway-running = botferry is running. Links that are connected are left alone.
doctor-gateway-stopped = botferry is not running.
doctor-gateway-unknown = Whether botferry is running is unknown: its admin port is off or does not answer.
doctor-wait-ignored = --wait is ignored unless botferry is known to be stopped.
doctor-mark-works = ok
doctor-mark-unsure = ?
doctor-mark-broken = FAIL
doctor-and = and
doctor-or = or
doctor-found-problems = found { $count } { $count ->
        [one] problem
       *[other] problems
    }
    .hint = Apply the fix under each, and run `botferry doctor` again

## Links

doctor-link-not-run = botferry does not run this link
    .hint = Restart botferry
doctor-no-probe = { $url } was not tried: this link type has no probe
doctor-lately = lately: { $problem }
doctor-no-caller-needed = listening on { $address }. No peer is connected, which this type allows
doctor-dialled = something dials { $address }. Its token is untried
doctor-both-dial = both sides are dialling: nothing listens on { $address }, and another program dials it too
    .hint = Set the peer up as a server, or if this type can listen, write `listen = "{ $address }"`
doctor-port-free = { $address } is free. To see whether the peer dials it, start botferry and ask again, or add --wait 35
doctor-port-maybe-ours = { $address } is taken, which is right only if botferry is running
doctor-port-taken = another program holds { $address }
    .hint = If it is the peer, both sides are listening: make it a client, or use `connect` here. If it is an old adapter or a second botferry, stop it
doctor-cannot-listen = cannot listen on { $address }: { $reason }
    .hint = Use an address of this machine, such as 127.0.0.1, and a port above 1023

## MaiBot's files

doctor-no-maim-link = no enabled downstream has type = "maim"
    .hint = `botferry init --maibot DIR` writes one
doctor-maibot-edit = In { $file }, { $change }, and restart MaiBot
doctor-maibot-which-bot = { $cause }
    .hint = Set `connect` to { $pattern }
doctor-maibot-plugin-on = an adapter plugin is on. If it has the same account it takes the replies: set `enabled = false` under [plugin] in { $file }
doctor-maibot-address-right = the address is the one in MaiBot's files
doctor-maibot-address-unchecked = the address is unchecked: { $cause }
doctor-maibot-address-remote = { $differs }. That is right only from another machine, or through Docker or a proxy
doctor-maibot-address = `connect` is { $ours }, and MaiBot's files say { $theirs }
    .hint = Write connect = "{ $theirs }", with another host and port if Docker publishes it
doctor-maibot-no-bot-id = MaiBot is 1.4 or later, and `connect` names no bot
    .hint = Copy the bot's address from the /bots page of MaiBot's WebUI
doctor-maibot-switched-off = `{ $key }` under [maim_message] is false, so MaiBot takes no connection
    .hint = In { $file }, set `{ $key } = true`, and restart MaiBot
doctor-maibot-token-right = `token` is one of `{ $key }`
doctor-maibot-add-token = add this link's `token` to `{ $key }` under [maim_message]
doctor-maibot-give-token = Give this link a `token`. { $add_ours }
doctor-maibot-copy-token = Copy one from there to `token`. Or: { $fix }
doctor-maibot-token = `token` is not one of `{ $key }`
    .hint = Copy one from MaiBot's config to this link's `token`
doctor-maibot-no-tokens = `{ $key }` is empty, so MaiBot 1.4 refuses everybody
    .hint = Give this link a `token`, add it to that list in MaiBot's config, and restart MaiBot
doctor-maibot-open = `{ $key }` is empty, so this MaiBot admits everybody. 1.4 will refuse everybody
doctor-maibot-platform-variable = `qq_account` is unchecked, because `platform` is a variable
doctor-maibot-some-account = <the bot's QQ number>
doctor-maibot-qq-key = `qq_account` for QQ
doctor-maibot-platforms-key = the `platforms` entry for { $name }
doctor-maibot-set-account = set qq_account = "{ $wanted }" under [bot]
doctor-maibot-set-platform = set platform = "qq" and qq_account = "{ $wanted }" under [bot]
doctor-maibot-list-platform = list "{ $name }:{ $wanted }" in `platforms` under [bot]
doctor-maibot-lost = MaiBot does not know itself
doctor-maibot-mute = MaiBot drops every reply
doctor-maibot-account-right = { $key } is { $theirs }, which is our account
doctor-maibot-account-unchecked = { $key } is { $theirs }. To compare it with NapCat's account, ask again while botferry runs and NapCat is connected
doctor-maibot-several-accounts = { $key } is { $theirs }, but this link sees { $ours }. Each account needs a name of its own in `platform`
doctor-maibot-no-account = { $key } is not set, so { $effect }
    .hint = Set the bot's QQ number under [bot] in MaiBot's config, and restart MaiBot
doctor-maibot-account = { $key } is { $theirs }, but our account is { $ours }, so { $effect }
    .hint = Correct the bot's QQ number under [bot] in MaiBot's config, and restart MaiBot
