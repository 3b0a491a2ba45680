## Parts of other messages

problem-sentence = { $cause }。{ $hint }
list-separator = 、
span-milliseconds = { $count } 毫秒
span-seconds = { $count } 秒
span-minutes = { $count } 分钟
span-hours = { $count } 小时
span-days = { $count } 天

## The operating system's errors

io-numbered = { $kind }（系统错误 { $number }）
io-not-found = 找不到文件或目录
io-permission-denied = 没有权限
io-already-exists = 文件已存在
io-not-a-directory = 不是目录
io-is-a-directory = 这是一个目录
io-read-only = 文件系统只读
io-storage-full = 磁盘已满
io-file-too-large = 文件过大
io-connection-refused = 连接被拒绝
io-connection-reset = 连接被重置
io-unreachable = 无法到达该主机
io-address-in-use = 端口已被占用
io-address-not-available = 本机没有这个地址
io-broken-pipe = 对方已关闭连接
io-timed-out = 超时
io-unexpected-end = 数据意外中断
