tail-send = { $call } in { $chat }: { $words }
sends-too-fast = sends come faster than they can be written
journal-send-not-stored = a send is missing from its conversation: { $reason }
    .hint = The send itself is not affected. Check the free space and the speed of the disk with `data_dir`
api-conversations-off = the journal is off, so no conversation is kept
    .hint = Set `journal.enabled = true`, and restart
api-bad-cursor = the cursor cannot be read
    .hint = Give either `before` with the `older` of an earlier answer, or `after` with its `newer`
