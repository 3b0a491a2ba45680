// A Koishi bot on its Satori adapter, as harness/satori_bots.py describes.
// It loads no console, market or telemetry plugin.

const { readFileSync } = require("node:fs");
const { Context, Universal, h } = require("koishi");
const { default: http } = require("@koishijs/plugin-http");
const { default: satori } = require("@satorijs/adapter-satori");

const [name, port, token] = process.argv.slice(2);
const content = readFileSync("picture.png");

function report(entry) {
  console.log(`report ${JSON.stringify(entry)}`);
}

function isText(element) {
  return element.type === "text" || element.type === "br";
}

function textOf(elements) {
  return elements
    .filter(isText)
    .map((element) => element.attrs.content ?? "\n")
    .join("");
}

async function pictureFor(words, bot) {
  if (words !== "upload") return h.image(content, "image/png");
  const urls = await bot.createUpload({ data: content, type: "image/png", filename: "picture.png" });
  return h.image(urls.file);
}

const app = new Context();
app.plugin(http);
app.plugin(satori, { endpoint: `http://127.0.0.1:${port}`, token });

app.on("login-updated", ({ bot }) => {
  // The adapter sets the status before the account.
  if (bot.status === Universal.Status.ONLINE) setImmediate(() => report({ connected: bot.selfId }));
});

app.on("message", async (session) => {
  const words = textOf(session.elements);
  const heard = {
    asked: session.messageId,
    text: words,
    elements: session.elements.filter((element) => !isText(element)).map((element) => element.type),
    pictures: h.select(session.elements, "img").map((element) => element.attrs.src),
    quoted: session.quote ? textOf(h.parse(session.quote.content ?? "")) : null,
    private: session.isDirect,
  };
  const reply = [
    h.quote(session.messageId),
    h.text(`${name} heard ${words}`),
    await pictureFor(words, session.bot),
  ];
  try {
    // `session.send` would log a failure and hide it.
    report({ ...heard, sent: await session.bot.sendMessage(session.channelId, reply) });
  } catch (failure) {
    report({ ...heard, failed: `${failure} ${failure.response?.data}` });
  }
});

// Without this the bot would outlive a test run that was killed.
process.stdin.on("end", () => process.exit(1)).resume();
app.start();
