## Syntax

config-syntax = 这不是有效的 TOML：{ $reason }
    .hint = 每行写成 key = "文字"（用英文双引号），或者 [table.name] 这样的表名
config-duplicate = 这不是有效的 TOML：{ $reason }
    .hint = 删掉其中一个，或给第二个连接换个名字
config-unquoted-name = 这不是有效的 TOML：{ $reason }
    .hint = 中文名字要加英文双引号，如 [downstream."麦麦"] 或 "掷骰" = "/roll"
config-unquoted-value = 这不是有效的 TOML：{ $reason }
    .hint = 文字要加英文双引号，列表里的也一样，如 ["签到"]。只有数字和小写的 true、false 不加引号
config-colon = 这不是有效的 TOML：{ $reason }
    .hint = 配置项后面要写等号 =，冒号是 YAML 和 JSON 的写法
config-backslash-in-path = 这不是有效的 TOML：{ $reason }
    .hint = Windows 路径要用单引号括起来，如 'C:\bot\data'，或改用正斜杠
config-backslash-in-pattern = 这不是有效的 TOML：{ $reason }
    .hint = 正则表达式要用单引号括起来，如 '^\d+$'，反斜杠才会原样保留
config-backslash = 这不是有效的 TOML：{ $reason }
    .hint = 带反斜杠的文字要用单引号括起来

## Characters

config-full-width = { $character } 是全角字符或中文标点
    .hint = 把输入法切换到英文，将全角的 { $character } 改成 { $plain }
config-invisible = `{ $key }` 里有看不见的字符 { $code }
    .hint = 删掉后重新手动输入。从聊天或网页复制文字时，常会带上看不见的字符 { $code }
config-invisible-in-line = 这一行里有看不见的字符 { $code }
    .hint = 删掉这一行，重新手动输入
config-escape-in-path = `{ $key }` 的路径里，反斜杠被当成转义，变成了控制字符 { $code }
    .hint = Windows 路径要用单引号括起来，如 'C:\bot\data'，或改用正斜杠
config-escape-in-pattern = `{ $key }` 的正则表达式里，反斜杠被当成转义，变成了控制字符 { $code }
    .hint = 正则表达式要用单引号括起来，如 '\bword\b'，反斜杠才会原样保留
config-doubled-backslash = `{ $key }` 的正则表达式在单引号里写了两个反斜杠，匹配的是反斜杠本身
    .hint = 单引号里只写一个反斜杠，如 '\d+'

## Keys and types

config-unknown-key = 没有 `{ $key }` 这个配置项
    .hint = 检查拼写，以及它写在了哪张表下面
config-unknown-value = 不能填 `{ $value }`
    .hint = 使用 docs/reference/configuration.md 列出的值
config-missing-key = 缺少 `{ $key }`
    .hint = 把它加到这张表里
config-bad-value = 这个值无法使用：{ $cause }
    .hint = 请参考：{ $fix }
config-wrong-type = 这个值的类型不对
    .hint = 按 docs/reference/configuration.md 里的写法填写
config-hint-boolean = 写 true 或 false，不加引号
config-hint-list = 写成方括号括起来的列表，如 [1, 2]
config-hint-text = 写成带英文双引号的文字
config-hint-number = 写整数，不加引号
config-hint-positive = 写大于 0 的整数，不加引号
config-hint-small-number = 写 1 到 65535 之间的整数，不加引号
config-hint-table = 写成表，如 key.name = value
config-list-without-allow = `{ $key }` 没有说明是白名单还是黑名单
    .hint = 白名单写 { $key }.allow = [123456]，黑名单写 { $key }.deny = [123456]
config-hint-ids-in-permissions = `allow` 和 `deny` 填的是动作。群号和 QQ 号请写在 filter.groups.allow、filter.users.allow 或对应的 .deny 里
config-hint-classes = 填动作名，或以下类别之一：{ $classes }
config-hint-written-as = 在 botferry 里要写成 { $example }
config-hint-address = 地址只用一个配置项：对端来连 botferry 写 listen = "127.0.0.1:8095"，botferry 去连对端写 connect = "ws://127.0.0.1:8080/ws"
config-hint-peers-key = 这是对端程序自己的配置项，请从这里删掉
config-hint-top-key = 把它移到文件开头，放在第一个 [表名] 之前
config-hint-type = `type` 填的是协议，不是程序名。请写 type = "{ $protocol }"
config-hint-type-and-role = `type` 填的是协议，不是程序名；而且这个程序应该写在 [{ $role }.some-name] 下，用 type = "{ $protocol }"
config-foreign-file = 这像是其他程序的配置文件，不是 botferry 的
    .hint = NapCat、麦麦适配器、OneBotFilter 和 BotShepherd 的配置可以用 `botferry import 文件名` 转换，其他情况请用 `botferry init` 生成
