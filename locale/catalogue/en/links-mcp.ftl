mcp-rate-limited = refused a tool call
    .hint = If the agent is not in a loop, raise `calls_per_minute`
hint-mcp-send-less = Send less text
mcp-wrong-path = it asked for another path than /mcp
    .hint = Use streamable HTTP at /mcp
mcp-id-empty = an id is empty
    .hint = Leave out an argument that you do not need
