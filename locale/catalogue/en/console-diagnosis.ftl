## Troubles

console-diagnosis-current = Troubles now
console-diagnosis-no-trouble = Nothing is wrong at the moment.
console-diagnosis-since = since { $time }, for { $lasted }
console-diagnosis-hint = Try: { $hint }
console-diagnosis-code = Code:
console-diagnosis-forget = Forget this account
console-diagnosis-forget-effect = It is no longer missed, until it connects again.
console-diagnosis-past = Troubles that have ended
console-diagnosis-no-past = None since botferry started.
console-diagnosis-ended = ended
console-diagnosis-from-to = { $from } to { $to }, { $lasted }
console-diagnosis-show-all = Show all { $count }

## The doctor

console-diagnosis-doctor = Check-up
console-diagnosis-doctor-does = Checks the config and tries each link. It sends no message, and leaves working links alone.
console-diagnosis-examine = Run the check-up
console-diagnosis-examining = Checking…
console-diagnosis-found = Checked at { $time }. Faults found: { $count }
console-diagnosis-found-nothing = Checked at { $time }. No fault was found.
console-diagnosis-works = ok
console-diagnosis-unsure = unsure
console-diagnosis-broken = fault

## The log

console-diagnosis-log = Recent log
console-diagnosis-no-lines = There are no such lines.
console-diagnosis-level = Log level
console-diagnosis-all-levels = All levels
console-diagnosis-from-info = Without debug lines
console-diagnosis-from-warn = Warnings and errors
console-diagnosis-from-error = Errors only
console-diagnosis-level-error = error
console-diagnosis-level-warn = warning
console-diagnosis-level-info = info
console-diagnosis-level-debug = debug
