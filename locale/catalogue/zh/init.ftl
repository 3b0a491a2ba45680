## The questions of `init`

init-ask-preset =
    NapCat 的消息要交给谁？
      1  麦麦 (MaiBot)
      2  NoneBot2 或其他使用反向 WS 的机器人
      3  主动连接 botferry 的机器人（正向 WS）
      4  Webhook
      也可以输入名称：{ $names }
    序号或名称（直接回车就用方括号里的默认值）
init-ask-remote = NapCat 在另一台机器上或容器里吗？（y 是，n 否）
init-ask-listen = botferry 在哪个地址等待机器人连入？
init-ask-url = 机器人的 URL 是什么？
init-ask-groups = 接收哪些群的消息？请输入群号
init-default-groups = 全部
init-ask-maibot =
    麦麦在哪里？请输入它的目录，或粘贴它的地址。1.4 的地址在 WebUI 的 /bots 页面，形如
    { $pattern }
init-default-maibot = 稍后再填，或用 1.3 的默认地址
init-ask-bot = Bot 的 ID 或地址是什么？
init-ask-token = 如果麦麦已经设置了令牌（`auth_token`），请粘贴
init-default-token = 新生成一个

## What it prints at the end

init-wrote = 已写入 { $file }。
init-run =
    运行 `botferry{ $flags }`，然后私聊机器人试试。如果没有反应，另开一个终端运行
    `{ $doctor }{ $flags }`。
init-run-directory = 把 DIR 换成麦麦所在的目录。

## What it refuses

init-no-such-preset = 没有这个选项
    .hint = 请输入 1 到 4 的序号，或列出的名称之一
init-not-yes-or-no = 没有这个选项
    .hint = 请输入 y 或 n
init-not-group-numbers = 这不是群号
    .hint = 请填数字，例如 123456, 234567
init-input-ended = 输入已结束，没有写入任何文件
    .hint = 请重新运行 `botferry init`，或加上 `--preset` 跳过提问
init-no-terminal = 当前不在终端里，无法提问
    .hint = 请加上 `--preset`，后面写 maibot、nonebot、astrbot，或 `botferry init --help` 列出的其他名称
init-maibot-flag = `--maibot` 只能和 `--preset maibot` 一起用
    .hint = 请去掉其中一个参数
init-file-exists = { $file } 已存在
    .hint = 要覆盖它，请加上 `--force`
init-write-failed = 无法写入 { $file }：{ $error }
    .hint = 请确认所在目录存在，并且你有写入权限
