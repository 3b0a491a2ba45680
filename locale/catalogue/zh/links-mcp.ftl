mcp-rate-limited = 拒绝了一次工具调用
    .hint = 如果智能体没有陷入循环，请调高 `calls_per_minute`
hint-mcp-send-less = 请减少发送的文字
mcp-wrong-path = 它请求的路径不是 /mcp
    .hint = 请使用 Streamable HTTP，路径为 /mcp
mcp-id-empty = ID 为空
    .hint = 用不到的参数请直接省略
