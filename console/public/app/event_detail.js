// One event or action, opened.
import { ruleInWords } from "./chats/reason.js";
import { dateTime, number, size, t } from "./i18n.js";
import { usePoll } from "./poll.js";
import { Badge, Facts, html, Notice } from "./ui.js";

/** @import { Excerpt, Item, Route } from "./types.js" */

/** @type {Record<Route["state"], [import("./ui.js").Tone, string]>} */
export const STATES = {
  delivered: ["good", t("console-state-delivered")],
  waiting: ["warn", t("console-state-waiting")],
  filtered: ["idle", t("console-state-filtered")],
  dropped: ["bad", t("console-state-dropped")],
};

/** @param {{excerpt: Excerpt}} props */
const Bytes = ({ excerpt }) => html`
  <pre tabindex="0">${excerpt.text}</pre>
  ${!excerpt.whole && html`<p class="soft">${t("console-excerpt", { size: size(excerpt.size) })}</p>`}`;

/** @param {{route: Route, content?: Excerpt}} props */
function RouteDetail({ route: { downstream, state, rule, reason, sent }, content }) {
  const why = reason ?? rule;
  return html`
    <div class="stack">
      <div class="row">
        <b>${downstream}</b>
        <${Badge} tone=${STATES[state][0]}>${STATES[state][1]}<//>
        ${why && html`<span>${t("console-because-of")} <code>${why}</code></span><span class="soft">${ruleInWords(why, downstream)}</span>`}
        ${sent && sent.text === content?.text && html`<span class="soft">${t("console-sent-byte-byte-came")}</span>`}
      </div>
      ${sent && sent.text !== content?.text && html`<details><summary>${t("console-was-sent")}</summary><${Bytes} excerpt=${sent} /></details>`}
    </div>`;
}

/** @param {{item: Item}} props */
export function EventDetail({ item: summary }) {
  /** @type {ReturnType<typeof usePoll<Item>>} */
  const { value: item = summary, error } = usePoll(summary.action ? null : `events/${summary.number}`, 1000);
  const rows = [
    [t("console-time"), dateTime(item.time)],
    [t("console-account"), item.account],
    [t("console-upstream"), item.upstream],
    [t("console-event-id"), item.id],
    [t("console-caller"), item.caller],
    [t("console-result"), item.action && (item.failure ?? t("console-ok"))],
    [t("console-took"), item.action && `${number(item.milliseconds ?? 0)} ms`],
  ];
  return html`
    <div class="detail stack">
      <${Facts} rows=${rows.filter(([, value]) => value)} />
      ${item.action && item.text && html`<pre><bdi>${item.text}</bdi></pre>`}
      ${item.routes?.map((route) => html`<${RouteDetail} key=${route.downstream} route=${route} content=${item.content} />`)}
      ${item.content && html`<h2>${t("console-came")}</h2><${Bytes} excerpt=${item.content} />`}
      ${error?.status === 404 && html`<${Notice} tone="idle">${t("console-no-longer-among-latest")}<//>`}
    </div>`;
}
