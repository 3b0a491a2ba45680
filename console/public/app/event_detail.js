// One event or action, opened.
import { dateTime, number, size, t } from "./i18n.js";
import { usePoll } from "./poll.js";
import { Badge, Facts, html, Notice } from "./ui.js";

/** @import { Excerpt, Item, Route } from "./types.js" */

/** @type {Record<Route["state"], [import("./ui.js").Tone, string]>} */
export const STATES = {
  delivered: ["good", t("delivered")],
  waiting: ["warn", t("waiting")],
  filtered: ["idle", t("filtered")],
  dropped: ["bad", t("dropped")],
};

/** For reasons that are not the name of a config key. */
const REASONS = new Map([
  ["trigger", t("No trigger of this consumer matched.")],
  ["intercept", t("A consumer of higher priority intercepted it.")],
  ["dedupe", t("Another account had passed the same event.")],
  ["no_reader", t("This consumer has not asked for events.")],
  ["notice_off", t("This kind of notice is switched off.")],
  ["not_for_maibot", t("MaiBot has no use for this kind of event.")],
  ["no_content", t("It has nothing that this consumer could use.")],
  ["no_platform", t("The account has no platform name.")],
  ["official_bot", t("The sender is an official bot.")],
  ["max_age", t("The consumer did not take it in time.")],
]);

/** @param {{excerpt: Excerpt}} props */
const Bytes = ({ excerpt }) => html`
  <pre tabindex="0">${excerpt.text}</pre>
  ${!excerpt.whole && html`<p class="soft">${t("This is the start of {}.", size(excerpt.size))}</p>`}`;

/** @param {{route: Route, content?: Excerpt}} props */
function RouteDetail({ route: { downstream, state, rule, reason, sent }, content }) {
  const why = reason ?? rule;
  return html`
    <div class="stack">
      <div class="row">
        <b>${downstream}</b>
        <${Badge} tone=${STATES[state][0]}>${STATES[state][1]}<//>
        ${why && html`<span>${t("because of")} <code>${why}</code></span><span class="soft">${REASONS.get(why)}</span>`}
        ${sent && sent.text === content?.text && html`<span class="soft">${t("Sent byte for byte as it came.")}</span>`}
      </div>
      ${sent && sent.text !== content?.text && html`<details><summary>${t("As it was sent")}</summary><${Bytes} excerpt=${sent} /></details>`}
    </div>`;
}

/** @param {{item: Item}} props */
export function EventDetail({ item: summary }) {
  /** @type {ReturnType<typeof usePoll<Item>>} */
  const { value: item = summary, error } = usePoll(summary.action ? null : `events/${summary.number}`, 1000);
  const rows = [
    [t("Time"), dateTime(item.time)],
    [t("Account"), item.account],
    [t("Upstream"), item.upstream],
    [t("Event id"), item.id],
    [t("Caller"), item.caller],
    [t("Result"), item.action && (item.failure ?? t("ok"))],
    [t("Took"), item.action && `${number(item.milliseconds ?? 0)} ms`],
  ];
  return html`
    <div class="detail stack">
      <${Facts} rows=${rows.filter(([, value]) => value)} />
      ${item.routes?.map((route) => html`<${RouteDetail} key=${route.downstream} route=${route} content=${item.content} />`)}
      ${item.content && html`<h2>${t("As it came in")}</h2><${Bytes} excerpt=${item.content} />`}
      ${error?.status === 404 && html`<${Notice} tone="idle">${t("It is no longer among the latest events.")}<//>`}
    </div>`;
}
