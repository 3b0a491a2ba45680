## The report

doctor-checks-file = 正在检查配置文件 { $path }
doctor-checks-built-in = 没有找到 { $path }，因此检查的是内置配置。要检查别的配置文件，请用 --config 指定
doctor-gateway-running = botferry 正在运行。已连上的连接不会受到打扰。
doctor-gateway-stopped = botferry 没有在运行。
doctor-gateway-unknown = 无法确定 botferry 是否在运行：管理端口已关闭或没有响应。
doctor-wait-ignored = 只有确定 botferry 已停止时 --wait 才生效，本次已忽略。
doctor-mark-works = 正常
doctor-mark-unsure = 待查
doctor-mark-broken = 故障
doctor-and = 和
doctor-or = 或
doctor-found-problems = 发现 { $count } 个问题
    .hint = 请按各项下面的解决办法处理，然后再运行一次 `botferry doctor`

## Links

doctor-link-not-run = 运行中的 botferry 没有启用这条连接
    .hint = 请重启 botferry
doctor-no-probe = 没有尝试连接 { $url }：这种连接类型不支持探测
doctor-lately = 最近出现过：{ $problem }
doctor-no-caller-needed = 正在监听 { $address }。目前没有对端连入，对这种类型来说是正常的
doctor-dialled = 有程序在连接 { $address }，但没有验证它的令牌
doctor-both-dial = 两边都在主动连接：{ $address } 上没有程序监听，而另一个程序也在连它
    .hint = 请把对端设为服务器；如果这种连接类型支持监听，也可以改写成 `listen = "{ $address }"`
doctor-port-free = { $address } 未被占用。想知道对端会不会连过来，请启动 botferry 后再检查，或者加上 --wait 35
doctor-port-maybe-ours = { $address } 已被占用；只有 botferry 正在运行时这才正常
doctor-port-taken = { $address } 被别的程序占用了
    .hint = 如果占用者就是对端，说明两边都在监听：请把它改成客户端，或者在这里改用 `connect`。如果是旧的适配器或另一个 botferry，请把它关掉
doctor-cannot-listen = 无法监听 { $address }：{ $reason }
    .hint = 请使用本机的地址（如 127.0.0.1）和大于 1023 的端口

## MaiBot's files

doctor-no-maim-link = 已启用的下游里没有 type = "maim" 的
    .hint = 可以用 `botferry init --maibot 麦麦目录` 生成
doctor-maibot-edit = 请打开 { $file }，{ $change }，然后重启麦麦
doctor-maibot-which-bot = 无法确定要连接哪个机器人：{ $cause }
    .hint = 请把 `connect` 设为 { $pattern }
doctor-maibot-plugin-on = 麦麦启用了一个适配器插件。如果它用的是同一个账号，回复会被它抢走：请在 { $file } 的 [plugin] 下设置 `enabled = false`
doctor-maibot-address-right = 地址与麦麦配置里的一致
doctor-maibot-address-unchecked = 未能核对地址：{ $cause }
doctor-maibot-address-remote = { $differs }。只有跨机器连接，或者经过 Docker、代理时，这样才是对的
doctor-maibot-address = `connect` 是 { $ours }，而麦麦的配置里是 { $theirs }
    .hint = 请改成 connect = "{ $theirs }"；如果经过 Docker 端口映射，主机和端口要换成映射后的
doctor-maibot-no-bot-id = 麦麦是 1.4 或更新的版本，但 `connect` 里没有机器人 ID
    .hint = 请从麦麦 WebUI 的 /bots 页面复制机器人的地址
doctor-maibot-switched-off = [maim_message] 下的 `{ $key }` 是 false，麦麦不会接受任何连接
    .hint = 请打开 { $file }，设置 `{ $key } = true`，然后重启麦麦
doctor-maibot-token-right = `token` 已在 `{ $key }` 中
doctor-maibot-add-token = 把这条连接的 `token` 加到 [maim_message] 下的 `{ $key }` 里
doctor-maibot-give-token = 先给这条连接设置 `token`。{ $add_ours }
doctor-maibot-copy-token = 请从那里复制一个填到 `token`。或者：{ $fix }
doctor-maibot-token = `token` 不在 `{ $key }` 中
    .hint = 请从麦麦的配置里复制一个令牌，填到这条连接的 `token`
doctor-maibot-no-tokens = `{ $key }` 是空的，麦麦 1.4 会拒绝所有连接
    .hint = 请给这条连接设置 `token`，把它加到麦麦配置的这个列表里，然后重启麦麦
doctor-maibot-open = `{ $key }` 是空的，当前版本的麦麦会接受任何连接；升级到 1.4 后则会全部拒绝
doctor-maibot-platform-variable = `platform` 用了变量，因此没有核对 `qq_account`
doctor-maibot-some-account = <机器人的 QQ 号>
doctor-maibot-qq-key = QQ 平台的 `qq_account`
doctor-maibot-platforms-key = `platforms` 中的 { $name }
doctor-maibot-set-account = 在 [bot] 下设置 qq_account = "{ $wanted }"
doctor-maibot-set-platform = 在 [bot] 下设置 platform = "qq" 和 qq_account = "{ $wanted }"
doctor-maibot-list-platform = 在 [bot] 下的 `platforms` 里加上 "{ $name }:{ $wanted }"
doctor-maibot-lost = 麦麦认不出自己
doctor-maibot-mute = 麦麦会丢弃所有回复
doctor-maibot-account-right = { $key } 是 { $theirs }，与当前账号一致
doctor-maibot-account-unchecked = { $key } 是 { $theirs }。要和 NapCat 的账号核对，请在 botferry 运行且 NapCat 已连接时再检查一次
doctor-maibot-several-accounts = { $key } 是 { $theirs }，但这条连接会收到 { $ours } 的消息。每个账号都要在 `platform` 里有自己的名字
doctor-maibot-no-account = { $key } 没有设置，{ $effect }
    .hint = 请在麦麦配置的 [bot] 下填写机器人的 QQ 号，然后重启麦麦
doctor-maibot-account = { $key } 是 { $theirs }，但当前账号是 { $ours }，{ $effect }
    .hint = 请在麦麦配置的 [bot] 下改正机器人的 QQ 号，然后重启麦麦
