// A node-napcat-ts bot, as harness/consumers.py describes. Arguments: URL, token.
// It runs as a copy beside a node_modules, because `import` does not search NODE_PATH.

import { NCWebsocket, Structs } from "node-napcat-ts";

const [baseUrl, accessToken] = process.argv.slice(2);
const napcat = new NCWebsocket({ baseUrl, accessToken });

napcat.on("message", (event) =>
  event.quick_action([Structs.text(`node-napcat-ts heard ${event.raw_message}`)]),
);

// Without this the bot would outlive a test run that was killed.
process.stdin.on("end", () => process.exit(1)).resume();
await napcat.connect();
