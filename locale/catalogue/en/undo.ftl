undo-nothing = there is no save to undo
    .hint = only the last save since botferry started can be undone, and only once
undo-file-changed = the config file has changed since the last save
    .hint = an undo would lose that change, so change the settings back instead
undo-done = the last save was undone through the admin port, and the config reloaded
