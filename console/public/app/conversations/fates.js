// Under a message: which bots got it, and why the others did not.
import { Reason } from "../chats/reason.js";
import { isChinese, t } from "../i18n.js";
import { html } from "../ui.js";

/** @import { ChatKey, Fate } from "./types.js" */

/** @param {Fate} fate */
export const wasReceived = (fate) => fate.state === "passed" || fate.state === "delivered";

/** @param {Fate[]} fates */
const names = (fates) => fates.map((fate) => fate.downstream).join(isChinese ? "、" : ", ");

/** @param {{fate: Fate, chat: ChatKey}} props */
function Why({ fate: { downstream, state, reason, judged_now }, chat }) {
  if (state === "waiting") return t("console-conversations-waits-why", { bot: downstream });
  if (reason === "unknown") return t("console-conversations-unknown-why", { bot: downstream });
  if (reason === "max_age") return t("console-conversations-expired-why", { bot: downstream });
  if (state === "dropped") return t("console-conversations-dropped-why", { bot: downstream, reason: reason ?? "" });
  return html`
    <${Reason} downstream=${downstream} rule=${reason} chat=${chat} account=${chat.account} />
    ${judged_now && html` <span>${t("console-conversations-judged-now")}</span>`}`;
}

/** @param {{fates: Fate[], chat: ChatKey, unanswered: boolean, open: boolean}} props */
export function Fates({ fates, chat, unanswered, open }) {
  if (fates.length === 0) return html`<p class="fates soft">${t("console-conversations-no-bot")}</p>`;
  const received = fates.filter(wasReceived);
  const others = fates.filter((fate) => !wasReceived(fate));
  const waiting = others.filter((fate) => fate.state === "waiting");
  const missed = others.filter((fate) => fate.state !== "waiting");
  const bots = names(received);
  const got = unanswered
    ? t("console-conversations-unanswered", { bots })
    : t("console-conversations-received", { bots });
  const parts = [
    received.length > 0 && got,
    waiting.length > 0 && t("console-conversations-waiting", { bots: names(waiting) }),
    missed.length > 0 && t("console-conversations-missed", { bots: names(missed) }),
  ];
  const summary = parts.filter(Boolean).join(" · ");
  if (others.length === 0) return html`<p class="fates soft">${summary}</p>`;
  return html`
    <details class="fates soft" open=${open}>
      <summary>${summary}</summary>
      <ul>${others.map((fate) => html`<li key=${fate.downstream}><${Why} fate=${fate} chat=${chat} /></li>`)}</ul>
    </details>`;
}
