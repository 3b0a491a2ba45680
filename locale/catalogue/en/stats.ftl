stats-unreadable = cannot read { $path } ({ $error }), so the statistics lack what it held
    .hint = Nothing else is lost. If it happens again, check the disk of `data_dir`
stats-unwritable = cannot write to { $path } ({ $error }), so a restart would lose the latest statistics
    .hint = Check the permissions and the free space of `data_dir`
stats-bad-time = `{ $name }` is not a time
    .hint = Give it in Unix milliseconds
stats-bad-chat = `chat` names no chat
    .hint = Write `group/ID` or `private/ID`
