// A Koishi bot on a reverse WebSocket, as harness/bots.py describes. Arguments: name, port, account.
// It loads no console, market or telemetry plugin.

const { Context, Universal } = require("koishi");
const { default: http } = require("@koishijs/plugin-http");
const { default: server } = require("@koishijs/plugin-server");
const { default: onebot } = require("koishi-plugin-adapter-onebot");

const [name, port, selfId] = process.argv.slice(2);

function report(entry) {
  console.log(`report ${JSON.stringify(entry)}`);
}

const app = new Context();
app.plugin(http);
app.plugin(server, { host: "127.0.0.1", port: Number(port) });
app.plugin(onebot, { selfId, protocol: "ws-reverse", path: "/onebot" });

app.on("login-updated", ({ bot }) => {
  if (bot.status === Universal.Status.ONLINE) report({ connected: Number(bot.selfId) });
});

app.on("message", async (session) => {
  const asked = Number(session.messageId);
  try {
    // `session.send` would log a failure and hide it.
    const [sent] = await session.bot.sendMessage(session.channelId, `${name} heard ${session.content}`);
    report({ asked, sent: Number(sent), quoted: session.quote?.content ?? null });
  } catch (failure) {
    report({ asked, retcode: (failure.errors?.[0] ?? failure).code });
  }
});

// Without this the bot would outlive a test run that was killed.
process.stdin.on("end", () => process.exit(1)).resume();
app.start();
