undo-nothing = 没有可以撤销的保存
    .hint = 只能撤销 botferry 启动以来的最后一次保存，且只能撤销一次
undo-file-changed = 配置文件在上次保存之后又被改动过
    .hint = 撤销会丢掉那些改动，请手动把设置改回去
undo-done = 已通过管理端口撤销上次保存并重新加载配置
