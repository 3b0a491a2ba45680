## Access

admin-address-unwritable = cannot write { $file }, so commands such as `status` may not find this gateway: { $error }
    .hint = Check the permissions and the free space of `data_dir`
admin-token-unwritable = cannot write { $path }: { $error }
    .hint = Set `admin.token` to use the admin port
admin-console-token-file = the console is at { $scheme }://{ $host }/, and its token is in { $path }
admin-console-token-key = the console is at { $scheme }://{ $host }/, and its token is `admin.token`
admin-token-missing = it sent no admin token
    .hint = The token is `admin.token`, or else in the file admin.token in `data_dir`
admin-token-wrong = its admin token is wrong
    .hint = The token is `admin.token`, or else in the file admin.token in `data_dir`
admin-token-throttled = it sent too many wrong tokens
    .hint = Wait a few seconds

## The API

api-bad-request = { $error }
    .hint = Compare the request with docs/reference/admin-api.md
api-no-route = there is no such route
    .hint = docs/reference/admin-api.md lists the routes and their methods
api-no-event = there is no such event among the latest
    .hint = Only the latest events are kept for viewing. Choose a newer one
api-event-expired-or-overflowed = max_age or overflow
api-no-downstream = there is no enabled downstream called { $name }
    .hint = `botferry status` lists the downstreams
api-downstream-renamed = there is no enabled downstream called { $name }
    .hint = If it was renamed, give its new name with `--to`
api-no-dead-letter = there is no dead letter { $id }
    .hint = `botferry dead-letters list` shows their ids
api-journal-off = { $error }
    .hint = Replay and dead letters need `journal.enabled = true`
api-journal-failed = { $error }
    .hint = Check the disk of `data_dir`, and try again
api-no-config-file = there is no config file: this gateway is embedded in a program
    .hint = Change the config in that program

## Saving the config

save-unreadable = cannot read the config file: { $error }
    .hint = Check its permissions, and close any program that has it open
save-conflict = the file has changed since it was loaded
    .hint = Load it again
save-failed = cannot save the file: { $error }
    .hint = botferry must be allowed to write to the file's directory. In Docker, mount the directory and not the file
save-file-held = cannot save the file, as it is read-only or another program holds it: { $error }
    .hint = Nothing was changed. Close the editor or wait for the virus scanner, and save again
save-cut-short = the file was only partly written: { $error }
    .hint = The whole new config is in { $draft }. Copy it over the file
save-misplaced-mark = this mark for a hidden value cannot be used here
    .hint = Leave a hidden value as it is, under a key for secrets, or replace all of it
save-nothing-saved = Nothing was saved, and the old config runs
api-no-alert = the running config has no alert called `{ $name }`
    .hint = Save the config first, and check the name in `[alert.NAME]`
api-range-reversed = the range ends before it starts
    .hint = Give an `until` that is later than `since`
api-nothing-selected = name some ids, a downstream, or all
    .hint = Give `ids`, `downstream` or `all`
api-to-without-retry = `to` is only for a retry
    .hint = Leave it out of a purge
save-done = saved and reloaded the config, from the admin port
