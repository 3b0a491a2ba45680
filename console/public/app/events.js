// The live feed of events and actions.
import { useState } from "../vendor/hooks.js";
import { EventDetail, STATES } from "./event_detail.js";
import { clock, number, t } from "./i18n.js";
import { usePoll } from "./poll.js";
import { Badge, html, Notice, typed } from "./ui.js";

/** @import { Item, Link } from "./types.js" */

/** @type {Record<string, string>} */
const KINDS = {
  message: t("console-messages"),
  message_sent: t("console-own-messages"),
  notice: t("console-notices"),
  request: t("console-requests"),
  action: t("console-actions"),
  guard: t("console-guards"),
  other: t("console-other"),
};

/** @param {Item} item */
function where({ chat, caller, kind }) {
  if (!chat) return caller ?? KINDS[kind];
  return chat.type === "group" ? t("console-group", { id: chat.id }) : t("console-private", { id: chat.id });
}

/** @param {{item: Item}} props */
const GuardRow = ({ item }) => html`
  <li class="item">
    <span class="soft">${clock(item.time)}</span>
    <span class="soft">${where(item)}</span>
    <span class="words">${item.text}</span>
    <span class="row"><${Badge} tone="warn">${item.rule}<//></span>
  </li>`;

/** @param {{item: Item, open: boolean, toggle: () => void}} props */
function Row({ item, open, toggle }) {
  if (item.kind === "guard") return html`<${GuardRow} item=${item} />`;
  const result = `${item.failure ? t("console-state-failed") : t("console-ok")} · ${number(item.milliseconds ?? 0)} ms`;
  const badges = item.routes?.map(
    ({ downstream, state }) => html`<${Badge} tone=${STATES[state][0]}>${downstream} · ${STATES[state][1]}<//>`,
  );
  // <bdi> keeps a right-to-left nickname from reordering the line.
  return html`
    <li>
      <button type="button" class="item" aria-expanded=${open} onClick=${toggle}>
        <span class="soft">${clock(item.time)}</span>
        <span class="soft">${item.action ? "←" : "→"} ${where(item)}</span>
        <span class="words">
          ${item.action ? html`<b>${item.chat && item.caller}</b> <code>${item.action}</code> <bdi>${item.text}</bdi>` : html`<b><bdi>${item.sender_name ?? item.sender}</bdi></b> <bdi>${item.text || KINDS[item.kind]}</bdi>`}
        </span>
        <span class="row">${badges ?? html`<${Badge} tone=${item.failure ? "bad" : "good"}>${result}<//>`}</span>
      </button>
      ${open && html`<${EventDetail} item=${item} />`}
    </li>`;
}

/** @param {{downstreams: Link[]}} props */
export function Events({ downstreams }) {
  const [paused, setPaused] = useState(false);
  const [opened, setOpened] = useState(0);
  const [filter, setFilter] = useState({ words: "", kind: "", downstream: "", troubled: false });
  // An open row holds the feed still, or it would slide away.
  const resting = paused || opened > 0;
  /** @type {ReturnType<typeof usePoll<{items: Item[], left_out: number}>>} */
  const { value: page } = usePoll(resting ? null : "events", 1000);

  const passes = (/** @type {Item} */ item) => {
    const routes = item.routes?.filter((route) => !filter.downstream || route.downstream === filter.downstream);
    const words = [item.text, item.sender, item.sender_name, item.chat?.id, item.account, item.action, item.failure];
    return (
      (!filter.kind || item.kind === filter.kind) &&
      (!filter.downstream || (routes ? routes.length > 0 : item.caller === filter.downstream)) &&
      (!filter.troubled || (routes ? routes.some((route) => route.state !== "delivered") : item.failure)) &&
      words.join("\n").toLowerCase().includes(filter.words.trim().toLowerCase())
    );
  };
  const items = (page?.items ?? []).filter(passes).reverse();
  const pause = () => {
    setPaused(!resting);
    setOpened(0);
  };
  return html`
    <div class="row">
      <input class="grow" type="search" aria-label=${t("console-search")} placeholder=${t("console-text-name-id")} onInput=${typed((words) => setFilter({ ...filter, words }))} />
      <select aria-label=${t("console-kind")} onChange=${typed((kind) => setFilter({ ...filter, kind }))}>
        <option value="">${t("console-every-kind")}</option>
        ${Object.entries(KINDS).map(([kind, name]) => html`<option value=${kind}>${name}</option>`)}
      </select>
      <select aria-label=${t("console-consumer")} onChange=${typed((downstream) => setFilter({ ...filter, downstream }))}>
        <option value="">${t("console-every-consumer")}</option>
        ${downstreams.map(({ name }) => html`<option key=${name}>${name}</option>`)}
      </select>
      <label class="row"><input type="checkbox" onChange=${() => setFilter({ ...filter, troubled: !filter.troubled })} />${t("console-not-delivered")}</label>
      <button type="button" class=${resting ? "primary" : ""} onClick=${pause}>${resting ? t("console-resume") : t("console-pause")}</button>
    </div>
    ${page && page.left_out > 0 && html`<${Notice} tone="idle">${t("console-left-out", { count: number(page.left_out) })}<//>`}
    <ul class="card feed">
      ${items.map((item) => html`<${Row} key=${item.number} item=${item} open=${item.number === opened} toggle=${() => setOpened(item.number === opened ? 0 : item.number)} />`)}
      ${items.length === 0 && html`<li class="empty">${page?.items.length ? t("console-nothing-matches-filter") : t("console-no-event-yet-send")}</li>`}
    </ul>`;
}
