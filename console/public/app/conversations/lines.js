// A chat's lines as bubbles, with a separator before each day.
import { clock, dateTime, locale, t } from "../i18n.js";
import { html, withCode } from "../ui.js";
import { Fates, wasReceived } from "./fates.js";

/** @import { ChatKey, Line } from "./types.js" */

/** A send within this many milliseconds of a message may be the reply to it. */
const REPLY_TIME = 120_000;
/** A bot has this long before a message is said to have no reply. */
const THINKING_TIME = 5000;

/** @type {Record<string, string>} */
const FAILURES = {
  forbidden: t("console-conversations-send-refused"),
  outcome_unknown: t("console-conversations-send-unsure"),
};

/** @param {number} millis */
export const dayOf = (millis) => new Date(millis).toDateString();

/** @param {number} millis */
export function dayName(millis) {
  const today = new Date();
  const yesterday = new Date(today.getFullYear(), today.getMonth(), today.getDate() - 1);
  if (dayOf(millis) === today.toDateString()) return t("console-conversations-today");
  if (dayOf(millis) === yesterday.toDateString()) return t("console-conversations-yesterday");
  return new Date(millis).toLocaleDateString(locale, { month: "short", day: "numeric" });
}

/**
 * The messages after which no bot said anything for a while.
 * @param {Line[]} lines
 */
function unansweredIn(lines) {
  const unanswered = new Set();
  let nextSend = Number.POSITIVE_INFINITY;
  for (const line of [...lines].reverse()) {
    if (line.kind === "send" || line.kind === "message_sent") nextSend = line.time;
    else if (nextSend - line.time > REPLY_TIME && Date.now() - line.time > THINKING_TIME) unanswered.add(line);
  }
  return unanswered;
}

/** @param {Line} line */
function author({ kind, downstream, sender_name, sender }) {
  if (kind === "message_sent") return t("console-conversations-account-itself");
  return downstream ?? sender_name ?? sender;
}

/** @param {{line: Line, children: import("../ui.js").Children}} props */
function Bubble({ line, children }) {
  const { kind, time, text, failure } = line;
  return html`
    <li class="line ${kind === "message" ? "theirs" : "ours"} ${failure ? "unsent" : ""}">
      <p class="soft">
        <b><bdi title=${line.sender}>${author(line)}</bdi></b> <time title=${dateTime(time)}>${clock(time)}</time>
      </p>
      <p class="bubble"><bdi>${text || t("console-conversations-no-text")}</bdi></p>
      ${failure && html`<p class="failure"><b>${FAILURES[failure.kind] ?? t("console-conversations-send-failed")}</b> <bdi>${withCode(failure.reason)}</bdi></p>`}
      ${children}
    </li>`;
}

/** @param {{lines: Line[], chat: ChatKey, isWhole: boolean}} props `isWhole` is false for the results of a search */
export function Lines({ lines, chat, isWhole }) {
  const unanswered = unansweredIn(isWhole ? lines : []);
  // The latest message is the one that people come to ask about, so it tells by itself why nobody got it.
  const latest = lines.filter((line) => line.kind === "message").at(-1);
  const row = (/** @type {Line} */ line) => {
    if (line.kind === "notice") {
      return html`<li key=${line.id} class="aside soft"><bdi>${line.text}</bdi></li>`;
    }
    const fates = line.routes ?? [];
    const open = line === latest && !fates.some(wasReceived);
    return html`
      <${Bubble} key=${line.id} line=${line}>
        ${line.kind === "message" && html`<${Fates} fates=${fates} chat=${chat} unanswered=${unanswered.has(line)} open=${open} />`}
      <//>`;
  };
  const rows = lines.flatMap((line, at) => {
    if (at > 0 && dayOf(lines[at - 1].time) === dayOf(line.time)) return [row(line)];
    return [html`<li key=${dayOf(line.time)} class="day soft">${dayName(line.time)}</li>`, row(line)];
  });
  return html`<ol class="lines">${rows}</ol>`;
}
