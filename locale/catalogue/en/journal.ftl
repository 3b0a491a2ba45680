## The data directory

data-dir-unusable = cannot use the data directory { $path }: { $error }
    .hint = Set `data_dir` to a directory that botferry may write to
data-dir-in-use = another botferry is using the data directory { $path }
    .hint = Stop it, or give this one its own `data_dir`
data-dir-unreadable = cannot read { $path }: { $error }
    .hint = Check its permissions
data-dir-too-new = the data directory { $path } has format { $newer }, and this botferry reads format { $known }
    .hint = Upgrade botferry, or set `data_dir` to another directory. Nothing in it was changed
data-dir-foreign = { $path } is not a botferry data directory
    .hint = Set `data_dir` to another directory

## The journal

journal-cursors-missing = the cursors are missing or damaged, so stored events that are not too old are delivered again
    .hint = A bot may answer some messages twice. Leave the files in `data_dir` alone
journal-disk-slow = the disk does not keep up
journal-disk-silent = the disk does not answer
journal-not-writable = the journal cannot be written
journal-file-was-deleted = { $path } was deleted
journal-write-failed = cannot write the journal: { $error }
    .hint = Events wait in memory meanwhile, and posts to botferry are not acknowledged. { $remedy }
journal-recovered = the journal can be written again
journal-outage-overflow = { $count } events will not be stored: more came during the fault than `queue_size` has room for
    .hint = Mend the disk soon, or raise `queue_size`
journal-remedy-space = Free some space on the disk of `data_dir`
journal-remedy-file-size = Raise the limit on a file's size (`ulimit -f`, or systemd's `LimitFSIZE`)
journal-remedy-slow = Check the disk, or move `data_dir` to a faster one
journal-remedy-other = Check the disk, and the files and permissions in `data_dir`
dead-letters-full = dropped the oldest dead letters: they may take a quarter of `journal.max_size`
    .hint = Retry or purge them with `botferry dead-letters`, or raise `journal.max_size`
journal-disk-full = the disk is full, so the oldest delivered events are deleted early, and cannot be replayed
    .hint = Free some space on the disk of `data_dir`, or lower `journal.max_size`
journal-cursors-deleted = something else deleted the cursors, and they have been written again
    .hint = Keep log cleaners away from `data_dir`
journal-file-restored = something else deleted { $path } while it was in use, and it has been written again
    .hint = Keep log cleaners away from `data_dir`
journal-file-lost = something else deleted or emptied { $path }, so the events in it are lost
    .hint = Keep log cleaners away from `data_dir`
journal-delete-failed = cannot delete { $path }: { $error }
    .hint = The journal goes on, and keeps trying. Another program may have the file open
journal-file-size-limit = the system stops a file at { $limit } bytes, so segments now end there
    .hint = A larger event cannot be stored. Raise `ulimit -f`, or systemd's `LimitFSIZE`
journal-events-not-stored = { $count } events cannot be stored, and wait in memory only: { $error }
    .hint = Check the free space in `data_dir`, and the limit on a file's size
dead-letter-not-stored = cannot store a dead letter: { $error }
    .hint = Check the free space in `data_dir`, and the limit on a file's size
journal-read-failed = cannot read the journal: { $error }
    .hint = Check the disk. Events wait meanwhile
journal-damaged = skipped { $damaged } damaged bytes
    .hint = The events in them are lost. If it happens again, check the disk
journal-downstream-gone = { $pending } events waited for `{ $name }`, which is no longer in the config
    .hint = To pause a downstream and keep its events, set `enabled = false` and leave its name
journal-events-waiting = { $pending } events are waiting in the journal
journal-torn-entry = skipped { $damaged } bytes of a torn or damaged entry
    .hint = This is usual after a crash or a power cut. Otherwise check the disk
own-messages-unreadable = cannot read `{ $file }` in the data directory ({ $error }), so `trigger.reply` may miss quotes of messages from before this start
    .hint = Check the permissions and the free space of `data_dir`
own-messages-unwritable = cannot write `{ $file }` in the data directory ({ $error }), so after a restart `trigger.reply` may miss quotes of earlier messages
    .hint = Check the permissions and the free space of `data_dir`
journal-is-off = the journal is off, so nothing is kept
