## Starting and stopping

run-config-file = 使用配置文件 { $file }
run-no-config = 没有找到 config.toml，正在使用内置配置，所有聊天都会转给麦麦
    .hint = 请在 NapCat 里添加一个 WebSocket 客户端，地址填 ws://127.0.0.1:8095。内置配置只能连上麦麦 1.3 及更早的版本；使用麦麦 1.4，或者想挑选聊天，请运行 `botferry init`
run-data-left-behind = 当前目录里有 `data` 文件夹，却没有 config.toml，因此使用的是 { $file } 和它自己的数据目录
    .hint = 想继续使用这里的数据，请在当前目录运行 `botferry init` 生成 config.toml
run-open-files = 无法提高打开文件数的上限：{ $error }
    .hint = 连接很多时，请用 `ulimit -n` 调高
run-journal-unreadable = 无法读取事件存档：{ $error }
    .hint = 请检查磁盘，以及 `data_dir` 的权限
run-link-ended = [{ $link }] 意外停止了
    .hint = 这是 botferry 的 bug，请反馈给我们
run-stopping = 正在停止：先做完手头的事。再按一次可立即退出
run-stopped = 已停止
run-stopped-early = 没等做完就停止了
    .hint = 正在发送的回复可能没有发出去。事件存档里的事件会在下次启动时继续投递
run-events-kept = 还有 { $pending } 个事件留在事件存档里，下次启动时投递
run-events-lost = 还有 { $pending } 个事件没来得及投递，已经丢失
    .hint = 开启 `journal.enabled` 并保证磁盘可写，重启就不会丢事件

## The window of a double-click

window-press-enter = 按回车键关闭窗口
window-browser-opened = 正在浏览器里打开控制台，请在那里完成设置。这个窗口不要关
window-no-browser = 无法在浏览器里打开控制台：{ $error }
    .hint = 请手动打开日志里给出的地址，用 data/admin.token 里的令牌登录

## The log file

log-file-unwritable = 无法写入日志文件 { $file }：{ $error }
    .hint = 请检查 `log.file`、它的权限和磁盘剩余空间。消息投递不受影响，之后的每行日志都会重试
key-log-file = 把日志同时写入这个文件，相对路径从配置文件所在目录算起。满 10 MiB 换新文件，保留 3 个旧文件。

## Ports

listen-port-taken = 无法监听 { $address }：{ $error }
    .hint = 这个端口被别的程序占用了，可能是旧的适配器或另一个 botferry。请关掉它，或者换一个端口
listen-foreign-address = 无法监听 { $address }：{ $error }
    .hint = 这不是本机的地址。请改用 127.0.0.1，或者用 0.0.0.0 监听所有地址
listen-port-reserved = 无法监听 { $address }：{ $error }
    .hint = 请换一个端口。它被别的程序独占了，或者被 Windows 保留了，可用 `netsh int ipv4 show excludedportrange tcp` 查看
listen-failed = 无法监听 { $address }：{ $error }
    .hint = 请换一个端口
listen-port-shared = 另一个程序正在监听 { $rival }，发往 { $address } 的连接可能会连错程序
    .hint = 它可能是旧的适配器或另一个 botferry。请关掉它，或者换一个端口

## Files in `inline_files`

inline-file-unusable = 文件不存在，或者它的路径不在 `inline_files` 之内
inline-files-too-large = 一个动作里的文件合计不能超过 { $mebibytes } MiB
inline-file-unreadable = 无法读取 `inline_files` 里的文件：{ $error }
