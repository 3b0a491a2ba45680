## Starting and stopping

run-config-file = the config is { $file }
run-no-config = there is no config.toml, so the built-in bridge runs and every chat is passed to MaiBot
    .hint = In NapCat, add a WebSocket client for ws://127.0.0.1:8095. It reaches MaiBot 1.3 or older. For MaiBot 1.4, or to choose chats, run `botferry init`
run-data-left-behind = the working directory has a `data` folder but no config.toml, so { $file } runs, with its own data directory
    .hint = To go on with the data that is here, write a config.toml here with `botferry init`
run-open-files = cannot raise the limit on open files: { $error }
    .hint = With many connections, use `ulimit -n`
run-journal-unreadable = cannot read the journal: { $error }
    .hint = Check the disk, and the permissions of `data_dir`
run-link-ended = [{ $link }] stopped unexpectedly
    .hint = This is a bug in botferry; please report it
run-stopping = stopping: finishing what is under way. Ask again to stop at once
run-stopped = stopped
run-stopped-early = stopped without finishing
    .hint = A reply that was under way may not have been sent. Events in the journal are delivered at the next start
run-events-kept = { $pending } events wait in the journal for the next start
run-events-lost = { $pending } events were still undelivered, and are lost
    .hint = With `journal.enabled` and a disk that works, they outlast a restart

## The window of a double-click

window-press-enter = Press Enter to close this window
window-browser-opened = the console is opening in your browser, to set botferry up. Keep this window open
window-no-browser = cannot open the console in a browser: { $error }
    .hint = Open the address that the log gives, and sign in with the token in data/admin.token

## The log file

log-file-unwritable = cannot write the log file { $file }: { $error }
    .hint = Check `log.file`, its permissions and the free space. Delivery goes on, and each new line is tried again
key-log-file = A file that gets the log too, relative to the config file. It is rotated at 10 MiB, and 3 older files are kept.

## Ports

listen-port-taken = cannot listen on { $address }: { $error }
    .hint = Another program has that port, perhaps an old adapter or a second botferry. Stop it, or pick another port
listen-foreign-address = cannot listen on { $address }: { $error }
    .hint = That address is not one of this machine's. Use 127.0.0.1, or 0.0.0.0 for all
listen-port-reserved = cannot listen on { $address }: { $error }
    .hint = Pick another port. Another program has this one to itself, or Windows has reserved it: see `netsh int ipv4 show excludedportrange tcp`
listen-failed = cannot listen on { $address }: { $error }
    .hint = Pick another port
listen-port-shared = another program listens on { $rival }, so connections to { $address } may reach the wrong one of the two
    .hint = It may be an old adapter or a second botferry. Stop it, or pick another port

## Files in `inline_files`

inline-file-unusable = a file is missing, or its path leads out of `inline_files`
inline-files-too-large = the files of one action may have { $mebibytes } MiB in all
inline-file-unreadable = a file in `inline_files` cannot be read: { $error }
