## The frame of the help, and mistakes on the command line. clap words the English ones itself.

usage-line = Usage: { $usage }
usage-commands = Commands:
usage-arguments = Arguments:
usage-options = Options:
usage-examples = Examples:
usage-default = [default: { $default }]
usage-aliases = [alias: { $aliases }]
usage-values = [possible values: { $values }]
usage-values-heading = Possible values:
usage-choices = choose from: { $choices }
usage-similar = did you mean { $similar }?
usage-more = For more information, try '--help'.
usage-unknown-argument = unexpected argument '{ $argument }' found
usage-unknown-command = unrecognized subcommand '{ $command }'
usage-missing-command = '{ $command }' requires a subcommand
usage-missing-argument = these required arguments were not provided: { $argument }
usage-missing-value = a value is required for '{ $argument }'
usage-bad-value = invalid value '{ $value }' for '{ $argument }'
usage-bad-value-because = invalid value '{ $value }' for '{ $argument }': { $reason }
usage-not-a-number = write a whole number that is neither negative nor too large
usage-not-an-address = write an IP address and a port, such as 127.0.0.1:8095
usage-repeated = the argument '{ $argument }' cannot be used multiple times
usage-conflict = the argument '{ $argument }' cannot be used with '{ $other }'
usage-not-unicode = an argument is not valid Unicode
usage-other = the command line is wrong: { $detail }

## The English of each message below is exactly a doc comment of src/cli, or one of clap's own texts.

help-help = Print help
help-help-short = Print help (see more with '--help')
help-help-long = Print help (see a summary with '-h')
help-help-command = Print this message or the help of the given subcommand(s)
help-version = Print version
help-botferry = A gateway between chat-bot protocols
help-example-demo = Try it with no QQ account and no bot
help-example-init = Answer a few questions and get a config.toml
help-example-run = Run with config.toml
help-example-doctor = Find out why a link does not work
help-example-help = Every command has examples of its own
help-config = The config file [default: config.toml]
help-lang = The language of messages. Overrides BOTFERRY_LANG and `language`
help-log-level = Overrides `log.level`
help-log-format = Overrides `log.format`
help-run = Run the gateway (the default). With no config file: NapCat on 127.0.0.1:8095 to MaiBot 1.3 or older on 127.0.0.1:8000
help-check = Validate the config file without opening a socket
help-demo = Type a message and watch it cross the gateway and come back, with no QQ account and no MaiBot
help-service = Have botferry start with the system, as a Windows service or a systemd unit
help-schema = Print the JSON Schema of the config file
help-schema-event = The schema of the `event` format instead
help-completions = Print the completion script for a shell
help-completions-shell = The shell that will run the script

## init and import

help-init = Write a first config file, and say what to enter in NapCat and the bot
help-init-preset = What is behind the gateway. With this, nothing is asked
help-init-maibot = MaiBot's directory, to read its address and token from. Nothing is written there. Implies `--preset maibot`
help-init-listen = Where botferry waits for NapCat [default: 127.0.0.1:8095]
help-init-connect = The bot's URL, for MaiBot 1.4 also its bare id, or for a bot that dials botferry the address to listen on [default: the preset's]
help-init-token = The token that the bot already has [default: a fresh one]
help-init-force = Replace the config file if there is one
help-import = Print the config that does what another program's file did, and list what differs
help-import-file = The config.toml of a MaiBot adapter (plugin or standalone), NapCat's onebot11_*.json, OneBotFilter's config.yaml or a BotShepherd connection file
help-import-maibot = For a MaiBot adapter's file: MaiBot's directory, to read its address and token from
help-import-connect = For a MaiBot adapter's file: MaiBot's address, or the id of one of its bots
help-import-token = For a MaiBot adapter's file: a token that MaiBot admits

## convert and bench

help-convert = Convert events between formats, one JSON object a line. Offline, so media become placeholders
help-convert-from = The format of the input
help-convert-to = The format of the output
help-convert-platform = The platform name in maim output
help-convert-account = The account of native input, which does not name one
help-convert-file = JSON Lines [default: standard input]
help-format-onebot11 = OneBot 11, with messages as arrays
help-format-onebot11-cq = OneBot 11, with messages as CQ strings
help-format-maim = maim_message
help-format-native = QQ's RawMessage. As a target: the one that an event carries, since none can be made up
help-format-event = botferry's own model
help-format-milky = Milky
help-format-satori = Satori: the body of an event
help-bench = Measure the codecs on built-in events, or on your own
help-bench-file = OneBot 11 events, one a line [default: built-in samples]
help-bench-json = Print the figures as JSON

## The commands that ask the running gateway

help-replay = Send the events of a time range to one downstream of the running gateway again
help-replay-to = The downstream to send to
help-replay-since = The start: a time ago such as 2h, a local time such as "2026-01-31 08:00", or RFC 3339
help-replay-until = The end [default: now]
help-replay-dry-run = Count the events, and deliver none
help-replay-yes = Do not ask before replaying to a bot that can send
help-only-chat = Only this group or private chat
help-only-account = Only this account
help-json-lines = One JSON object a line
help-dead-letters = List, show, retry or purge what a webhook refused or never took
help-dead-letters-list = List the newest ones (the default)
help-dead-letters-list-downstream = Only those of this downstream
help-dead-letters-limit = How many at most
help-dead-letters-show = Print one event as it arrived
help-dead-letters-id = The event's id, as `list` shows it
help-dead-letters-retry = Queue them for their downstream again
help-dead-letters-to = Give this downstream the letters of one that was renamed or removed, or of the one that --downstream names
help-dead-letters-purge = Delete them
help-dead-letters-ids = Event ids, as `list` shows them
help-dead-letters-downstream = Those of this downstream
help-dead-letters-all = Every one
help-doctor = Try each link, and say what is wrong and how to fix it. Disturbs no connection and sends no message
help-doctor-wait = With botferry stopped: hold the links' unused ports this long, to see who dials whom
help-doctor-maibot = MaiBot's directory: also check its address, token, `enabled` and `qq_account`. Nothing is written there
help-status = Show the links, accounts and backlog of the running gateway
help-status-json = Print the answer of /api/status as it is
help-forget = Stop expecting an account that you no longer use, so that its absence is no trouble
help-forget-account = The account's id, as `status` shows it
help-tail = Follow the events and actions of the running gateway, with where each went
help-tail-lines = Start with this many of the latest
help-tail-no-follow = Print those and exit
help-alert = Send a test message through the alerts of the config
help-alert-test = Send a test message. An alert to a chat needs the running gateway
help-alert-name = The alert [default: all that are enabled]
