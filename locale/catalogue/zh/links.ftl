## Calls

call-not-sent = 未发送：{ $reason }
call-outcome-unknown = 已发送，但结果未知：{ $reason }
call-unsupported = 不支持：{ $reason }
call-refused = 已拒绝：{ $reason }
call-failed = 上游返回 { $reason }
