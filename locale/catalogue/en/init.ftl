## The questions of `init`

init-ask-preset =
    What should get NapCat's messages?
      1  MaiBot
      2  NoneBot2, or another bot with a reverse WebSocket
      3  Bots that dial botferry (forward WebSocket)
      4  A webhook
      Or by name: { $names }
    Number or name
init-ask-remote = Is NapCat on another machine, or in a container? (y/n)
init-ask-listen = Where should botferry wait for the bots?
init-ask-url = What is the bot's URL?
init-ask-groups = Which groups should it hear? Give their numbers
init-default-groups = all
init-ask-maibot =
    Where is MaiBot? Give its directory, or paste its address. The /bots page of 1.4's WebUI shows
    { $pattern }
init-default-maibot = later, or 1.3's default
init-ask-bot = What is the bot's id or address?
init-ask-token = Paste its token, if it has one already
init-default-token = make a new one

## What it prints at the end

init-wrote = Wrote { $file }.
init-run =
    Run `botferry{ $flags }`, and send the bot a private message. If nothing happens, run
    `{ $doctor }{ $flags }` in another terminal.
init-run-directory = DIR is MaiBot's directory.

## What it refuses

init-no-such-preset = That is none of the choices
    .hint = Type a number from 1 to 4, or one of the names
init-not-yes-or-no = That is none of the choices
    .hint = Type y or n
init-not-group-numbers = These are not group numbers
    .hint = Write numbers, such as 123456, 234567
init-input-ended = the input ended, so nothing was written
    .hint = Run `botferry init` again, or add --preset to be asked nothing
init-no-terminal = there is no terminal to ask questions on
    .hint = Add --preset with maibot, nonebot, astrbot or another that `botferry init --help` lists
init-maibot-flag = --maibot goes only with --preset maibot
    .hint = Leave one of the two out
init-file-exists = { $file } exists
    .hint = Add --force to replace it
init-write-failed = cannot write { $file }: { $error }
    .hint = Check that its directory exists, and that you may write there
