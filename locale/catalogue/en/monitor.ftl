link-listening = listening on { $address }
link-connected = connected: { $peer }
link-loss-counted = { $problem } ({ $reason }: { $total } so far)
link-line-repeated = { $line } [{ $held_back } like this not shown]
bad-frame = dropped a frame of { $size } bytes: { $error }
    .hint = If it keeps happening, check that the link's `type` fits its peer
hint-open-files = Raise the limit on open files: `ulimit -n`, systemd's `LimitNOFILE` or Docker's `--ulimit nofile`

## The log itself

log-lines-lost = { $count } log lines were lost here, because the terminal was paused or the log was not read
    .hint = Delivery went on
