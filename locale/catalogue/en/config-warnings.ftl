## Rules that pass nothing

config-no-downstream = no downstream is enabled, so events go nowhere
    .hint = Add a [downstream.some-name] table
config-upstreams-disabled = every upstream is disabled, so no event can arrive
    .hint = Remove `enabled = false` from one of them
config-from-disabled = `from` of `{ $name }` names only disabled upstreams, so it gets nothing
    .hint = Enable one of them, or name another upstream
config-admits-nobody = `{ $key }` of `{ $name }` admits nobody
    .hint = If that is not meant, list the ids to pass, or remove the key to pass all
config-empty-list = `{ $key }` of `{ $name }` is empty, so no message passes
    .hint = List what is to pass, or remove the key to pass all
config-private-undone = `filter.users` of `{ $name }` keeps out everybody in its `filter.private.allow`
    .hint = A private message must pass both lists. Let these people through `filter.users` too
config-no-messages = `filter.kinds` of `{ $name }` leaves out messages, so nothing can trigger it
    .hint = Add "message" to `filter.kinds`
config-blocks-all = a row of `filter.block` of `{ $name }` is blank or matches any text, so it blocks ordinary messages
    .hint = Remove the row, or look for a stray | or * in it. Each row is a regular expression
config-prefix-blocked = `filter.block` of `{ $name }` drops every message that starts with its prefix { $prefix }
    .hint = Blocking comes before triggers. Narrow the pattern, or move the prefix to `trigger.force`
config-blank-prefix = `{ $key }` of `{ $name }` has an empty row, which every message matches
    .hint = Remove the row. To pass all messages, set no trigger
config-prefix-space = a prefix in `{ $key }` of `{ $name }` starts with a space, so it never matches
    .hint = Remove the space: a message is matched without its leading spaces
config-pattern-never-matches = a pattern in `{ $key }` of `{ $name }` has text before ^ or after $, which can never match
    .hint = Write \^ or \$ for the character itself, in single quotes, and put no slashes round a pattern
config-cq-in-rule = `{ $key }` of `{ $name }` looks for a CQ code, but rules see only a message's text
    .hint = Match the words alone. For a mention of the bot, set `trigger.mention = true`
config-all-intercepted = `{ $above }` intercepts every message that `{ $name }` would get
    .hint = Give `{ $above }` a trigger or a narrower filter, or remove its `intercept`
config-cannot-send = `{ $key }` of `{ $name }` leaves it no way to send a message
    .hint = Unless it is meant only to listen, have "send" in `allow` and not in `deny`
config-unknown-permission = `{ $entry }` in `{ $key }` of `{ $name }` is no class and no action that botferry knows
    .hint = Check its spelling
config-tiny-limit = `{ $key }` is so small that hardly anything gets through
    .hint = Check its unit, or remove the key to use the default
config-alert-silent = `on` of the alert `{ $name }` is empty, so it tells nothing
    .hint = List the kinds of trouble to tell, or remove the key

## Ids and addresses that do not fit the peer

config-impossible-id = { $value } in `{ $key }` cannot be an id on these upstreams, whose ids are numbers
    .hint = Write the group's or the person's number, not the name, and one number to an item: [123456, 234567]
config-wrong-peer = the address of `{ $name }` looks like that of { $peer }, which a { $role } of type "{ $kind }" cannot talk to
    .hint = If it is, put it under [{ $right_role }.{ $name }] with type = "{ $right_kind }". If not, ignore this
config-dials-web-page = port { $port } in the address of `{ $name }` is usually the web page of { $program }
    .hint = Use the port of its OneBot connection, which that page shows
config-peer-core = MaiBot's core
config-peer-framework = a OneBot framework, such as NoneBot or AstrBot
config-peer-websocket-server = NapCat's WebSocket server
config-peer-http-server = NapCat's HTTP server
