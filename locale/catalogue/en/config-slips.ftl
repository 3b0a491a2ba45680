## Syntax

config-syntax = this is not valid TOML: { $reason }
    .hint = Write each line as key = "text", with the text in double quotes, or as a [table.name]
config-duplicate = this is not valid TOML: { $reason }
    .hint = Remove one of the two, or give the second link another name
config-unquoted-name = this is not valid TOML: { $reason }
    .hint = Put a Chinese name in double quotes, such as [downstream."麦麦"] or "掷骰" = "/roll"
config-unquoted-value = this is not valid TOML: { $reason }
    .hint = Put the text in double quotes, also inside a list, such as ["签到"]. Only numbers, true and false go without
config-colon = this is not valid TOML: { $reason }
    .hint = Write = after the key. A colon is for YAML and JSON
config-backslash-in-path = this is not valid TOML: { $reason }
    .hint = Put a Windows path in single quotes, such as 'C:\bot\data', or use forward slashes
config-backslash-in-pattern = this is not valid TOML: { $reason }
    .hint = Put a regular expression in single quotes, such as '^\d+$', so that its backslashes stay
config-backslash = this is not valid TOML: { $reason }
    .hint = Put text that has a backslash in single quotes

## Characters

config-full-width = { $character } is a full-width or typographic character
    .hint = Switch the input method to English and retype the full-width { $character } as { $plain }
config-invisible = `{ $key }` holds the invisible character { $code }
    .hint = Delete the text and type it again: the invisible character { $code } often comes along when text is copied from a chat or a web page
config-invisible-in-line = this line holds the invisible character { $code }
    .hint = Delete the line and type it again
config-escape-in-path = a backslash in the path in `{ $key }` was read as an escape, and became the control character { $code }
    .hint = Put a Windows path in single quotes, such as 'C:\bot\data', or use forward slashes
config-escape-in-pattern = a backslash in a pattern in `{ $key }` was read as an escape, and became the control character { $code }
    .hint = Put a regular expression in single quotes, such as '\bword\b', so that its backslashes stay
config-doubled-backslash = a pattern in `{ $key }` has a doubled backslash in single quotes, so it looks for a real backslash
    .hint = In single quotes write one backslash, such as '\d+'

## Keys and types

config-unknown-key = unknown key `{ $key }`
    .hint = Check its spelling, and which table it stands under
config-unknown-value = unknown value `{ $value }`
    .hint = Use one of the values that docs/reference/configuration.md lists
config-missing-key = `{ $key }` is missing
    .hint = Add it to this table
config-bad-value = { $cause }
    .hint = { $fix }
config-wrong-type = this value has the wrong type
    .hint = Write it as docs/reference/configuration.md shows
config-hint-boolean = Write true or false, with no quotes
config-hint-list = Write a list in square brackets, such as [1, 2]
config-hint-text = Write text in double quotes
config-hint-number = Write a whole number, with no quotes
config-hint-positive = Write a whole number above 0, with no quotes
config-hint-small-number = Write a whole number from 1 to 65535, with no quotes
config-hint-table = Write a table, such as key.name = value
config-list-without-allow = `{ $key }` does not say whether its ids are allowed or denied
    .hint = Write { $key }.allow = [123456] to pass only these, or { $key }.deny = [123456] to keep them out
config-hint-ids-in-permissions = `allow` and `deny` list actions. For ids use filter.groups.allow or filter.users.allow, or their .deny
config-hint-classes = Use an action's name, or one of: { $classes }
config-hint-written-as = Here that is written as { $example }
config-hint-address = The address is one key: listen = "127.0.0.1:8095" if the peer dials botferry, or connect = "ws://127.0.0.1:8080/ws" if botferry dials the peer
config-hint-peers-key = That key belongs in the peer's own settings. Remove it here
config-hint-top-key = Move it to the top of the file, above the first [table]
config-hint-type = `type` names the protocol, not the program. Write type = "{ $protocol }"
config-hint-type-and-role = `type` names the protocol, not the program, and this program belongs under [{ $role }.some-name], with type = "{ $protocol }"
config-foreign-file = this looks like another program's config, not botferry's
    .hint = `botferry import FILE` makes a config from that of NapCat, MaiBot's adapter, OneBotFilter or BotShepherd. For anything else, start with `botferry init`
