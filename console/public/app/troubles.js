// What is wrong with the accounts and their chats. The troubles of links and of the gateway stand on their own cards.
import { span, t } from "./i18n.js";
import { html, Notice } from "./ui.js";

/** @import { Status } from "./types.js" */
/** @import { Tone } from "./ui.js" */

/** @type {Record<string, Tone | undefined>} */
const TONES = { account: "bad", muted: "warn", loop: "warn", dead_letter: "warn" };

/** @param {{status: Status}} props */
export function Troubles({ status }) {
  return status.troubles
    .filter(({ kind }) => TONES[kind])
    .map(({ kind, subject, since, problem }) => {
      const heading = t("console-trouble-for", { subject, span: span((status.time - since) / 1000) });
      return html`<${Notice} tone=${TONES[kind]} hint=${problem.hint}>${heading}: ${problem.cause}<//>`;
    });
}
