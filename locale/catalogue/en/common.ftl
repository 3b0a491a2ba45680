## Parts of other messages

problem-sentence = { $cause }. { $hint }
list-separator = ,{" "}
span-milliseconds = { $count } ms
span-seconds = { $count } s
span-minutes = { $count } min
span-hours = { $count } h
span-days = { $count } days

## The operating system's errors

io-numbered = { $kind } (os error { $number })
io-not-found = no such file or directory
io-permission-denied = permission denied
io-already-exists = it already exists
io-not-a-directory = it is not a directory
io-is-a-directory = it is a directory
io-read-only = the file system is read-only
io-storage-full = the disk is full
io-file-too-large = the file is too large
io-connection-refused = connection refused
io-connection-reset = connection reset
io-unreachable = the host cannot be reached
io-address-in-use = the port is in use
io-address-not-available = this machine has no such address
io-broken-pipe = the other side has closed
io-timed-out = timed out
io-unexpected-end = the data ended too soon
