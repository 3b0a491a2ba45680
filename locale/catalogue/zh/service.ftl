## Help

help-service-name = 服务的名字。同一台机器上的每个网关要用不同的名字
help-service-user = 使用 systemd 的用户级服务，不需要 root
help-service-dry-run = 只显示将要做什么，不做任何改动
help-service-platform = 配合 --dry-run，显示在指定系统上的步骤
help-service-install = 用当前程序和配置文件安装服务，并启动它
help-service-uninstall = 停止并删除服务。配置文件和数据会保留
help-service-status = 查看服务是否在运行。没有运行时退出码为 1

## What was done

service-description = botferry 聊天机器人网关
service-installed = 服务 { $name } 已安装并启动，以后会随系统启动。用 `botferry status` 可以查看各个连接
service-uninstalled = 服务 { $name } 已删除，配置文件和数据都还在
service-running = 服务 { $name } 正在运行
service-log-command = 查看日志：{ $command }
service-log-file = 日志写在 `log.file` 里；没有设置时，写在配置文件旁边的 { $file }
service-linger = 想让它在你没有登录时也运行，请执行一次 `loginctl enable-linger`
service-state-starting = 正在启动
service-state-stopping = 正在停止
service-state-stopped = 已停止

## A dry run

service-dry-run = 以上只是预演，没有做任何改动
service-would-run = 将执行：{ $command }
service-would-write = 将写入 { $file }：
service-would-remove = 将删除 { $file }
service-would-create =
    将创建 Windows 服务 { $name }（已存在则先停止再更新），然后启动它
    命令：{ $command }
    启动方式：随系统启动
    账户：LocalSystem（新建时）
    失败后重启的等待时间：{ $delays }
service-would-delete = 将停止并删除 Windows 服务 { $name }
service-would-query = 将向 Windows 查询服务 { $name } 的状态

## Problems

service-bad-name = 这个名字不能用作服务名
    .hint = 请只用英文字母、数字、- 和 _，以字母或数字开头，最多 { $longest } 个字符
service-bad-path = 服务无法使用路径 { $path }
    .hint = 请把程序和配置文件移到名字里没有引号、反斜杠和控制字符的目录
service-no-config = 没有可供服务使用的 config.toml
    .hint = 请用 `botferry init` 生成一个，或者用 --config 指定
service-variables = 配置文件用到了环境变量，而服务拿不到当前终端里的变量
    .hint = 请用 `systemctl edit` 设置（Windows 上设为系统变量），或者把值直接写进配置文件
service-other-platform = 无法在这里管理其他系统的服务
    .hint = 请加上 --dry-run，或者去掉 --platform
service-user-on-windows = --user 只适用于 systemd
    .hint = 请去掉它。没有管理员权限时，可以把 botferry.exe 的快捷方式放进 `shell:startup`
service-no-own-account = --user 需要使用你自己的账户和主目录
    .hint = 请不要加 sudo，或者去掉 --user
service-name-taken = 已经有一个叫 { $name } 的服务，它不是这条命令安装的，所以不会改动它
    .hint = 请用 --name 换一个名字，或者自己删除那个服务
service-not-installed = 服务 { $name } 没有安装
    .hint = 请用 `botferry service install` 安装。如果安装时用了 --name 或 --user，这里也要加上
service-not-running = 服务 { $name } 已安装，但没有在运行（{ $state }）
    .hint = 原因见日志：`{ $log }`，设置了 `log.file` 时看那个文件。请先关掉手动启动的 botferry，再运行一次 `botferry service install`
service-not-stopping = 服务 { $name } 迟迟没有停止
    .hint = 请在任务管理器里结束它的进程，然后重试
service-unit-unwritable = 无法修改 { $file }：{ $error }
    .hint = 请加 sudo 运行，或者加 --user 安装为用户级服务
service-no-systemd = 无法执行 systemctl：{ $error }
    .hint = 这条命令需要 systemd。没有的话，请用系统自带的守护工具或 Docker 启动 `botferry run --config FILE`
service-systemctl-failed = `{ $command }` 执行失败：{ $said }
    .hint = 系统级服务需要 sudo，--user 需要正常登录的会话。大多数容器里没有运行 systemd
service-not-admin = Windows 只允许管理员修改服务
    .hint = 请右键点击终端，选择“以管理员身份运行”，再执行这条命令
service-manager-failed = Windows 服务管理器报错：{ $error }
    .hint = 如果开着“服务”窗口，请关掉后重试。详情见事件查看器的“系统”日志
service-no-restart = 服务失败后不会自动重启：{ $error }
    .hint = 请在 services.msc 里该服务的“恢复”选项卡中设置
