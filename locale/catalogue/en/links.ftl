## Calls

call-not-sent = not sent: { $reason }
call-outcome-unknown = sent, outcome unknown: { $reason }
call-unsupported = not supported: { $reason }
call-refused = refused: { $reason }
call-failed = the upstream answered { $reason }
