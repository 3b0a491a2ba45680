## Troubles

console-diagnosis-current = 当前问题
console-diagnosis-no-trouble = 目前没有问题。
console-diagnosis-since = { $time } 开始，已持续 { $lasted }
console-diagnosis-hint = 建议：{ $hint }
console-diagnosis-code = 问题代码：
console-diagnosis-forget = 忘记这个账号
console-diagnosis-forget-effect = 不再提醒它未连接，再次接入后自动恢复。
console-diagnosis-past = 已结束的问题
console-diagnosis-no-past = 本次启动以来还没有。
console-diagnosis-ended = 已结束
console-diagnosis-from-to = { $from } 至 { $to }，共 { $lasted }
console-diagnosis-show-all = 显示全部 { $count } 条

## The doctor

console-diagnosis-doctor = 体检
console-diagnosis-doctor-does = 检查配置并逐个试连。不会发消息，也不会打扰已连上的连接。
console-diagnosis-examine = 开始体检
console-diagnosis-examining = 正在体检…
console-diagnosis-found = { $time } 体检完成，发现 { $count } 处故障。
console-diagnosis-found-nothing = { $time } 体检完成，没有发现故障。
console-diagnosis-works = 正常
console-diagnosis-unsure = 待查
console-diagnosis-broken = 故障

## The log

console-diagnosis-log = 最近日志
console-diagnosis-no-lines = 没有这类日志。
console-diagnosis-level = 日志级别
console-diagnosis-all-levels = 全部级别
console-diagnosis-from-info = 不看调试
console-diagnosis-from-warn = 警告和错误
console-diagnosis-from-error = 只看错误
console-diagnosis-level-error = 错误
console-diagnosis-level-warn = 警告
console-diagnosis-level-info = 信息
console-diagnosis-level-debug = 调试
