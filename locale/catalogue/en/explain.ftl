## `explain`, and the switches of chats

explain-no-upstream = the config has no enabled upstream, so no message can arrive
    .hint = Add an upstream, or enable one.
explain-unknown-upstream = there is no enabled upstream called { $name }
    .hint = Choose one of these: { $names }
explain-bad-message = the message cannot be read: { $error }
    .hint = Check its ids and its text.
explain-which-chat = a message is in a group or in a private chat
    .hint = Give either `group` or `private`.
explain-bad-role = there is no such role
    .hint = Give owner, admin or member.
explain-assumed-account = Taking the account to be { $account }. --account names another.
explain-assumed-upstream = Taking the upstream to be { $upstream }. --upstream names another.
switch-unknown-downstream = the config has no downstream called { $name }
    .hint = It may have been renamed or removed. Load the page again.
switch-denied-by-variable = an environment variable puts this chat on the deny list of { $name }
    .hint = Change the variable, or take it out of `filter.{ $key }.deny`.

## The command's help

help-explain = Say which downstreams would get a message, and which rule keeps it from the others. Offline
help-explain-account = The account that receives the message [default: the first that the config names]
help-explain-group = The group that the message is in
help-explain-private = The message is in a private chat with its sender
help-explain-user = Who sends the message
help-explain-role = The sender's role in the group [default: member]
help-explain-upstream = The upstream that the message comes through [default: the first]
help-explain-mention = The message starts with a mention of the bot
help-explain-quote = The message quotes one of the bot's, or somebody else's
help-explain-cq = Read CQ codes in the text
help-explain-json = Print a JSON array, with an object for each downstream
help-explain-text = What the message says
