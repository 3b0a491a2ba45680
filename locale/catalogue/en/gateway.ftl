## Troubles

link-nobody-dials = nobody dials { $address }
    .hint = Point { $caller } at it. If the peer is set up as a server, both sides are listening
accounts-not-stored = cannot store the accounts, so one that is away after a restart is not missed: { $error }
    .hint = Check the permissions and the free space of `data_dir`
account-not-signed-in = account { $id } is signed out
    .hint = Sign in to QQ again in NapCat
account-sends-failing = the last { $count } sends of account { $id } all failed: { $reason }
    .hint = Send a message as this account from a phone, to see whether QQ has restricted it
account-disconnected = account { $id } is not connected
    .hint = Start NapCat and sign in. If you no longer use the account, run `botferry forget { $id }`
dead-letters-recent = events that it did not take were kept as dead letters
    .hint = See `botferry dead-letters list`, then retry or purge them
journal-unwritable = the journal cannot be written: { $fault }
    .hint = Check the free space, and the permissions of `data_dir`
reload-file-refused = { $error }
    .hint = The last good config still runs. Correct the file and save it again

## Reloading

reload-restore-failed = the old config could not be restored whole: { $again }
    .hint = Mend that and save the config again, or restart botferry
reload-done = reloaded the config
reload-needs-restart = reloaded the config, apart from `{ $keys }`, which only a restart changes
    .hint = Restart botferry when it suits you
reload-kept-old = the old config goes on running: { $cause }
reload-no-file = there is no config file
    .hint = Write one with `botferry init`, and start botferry again
internal-error = { $error }
    .hint = This is a fault in botferry. Please report it, with the log
