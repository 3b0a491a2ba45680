// Accounts, the gateway and consumers, side by side.
import { Chart } from "./chart.js";
import { number, size, span, t } from "./i18n.js";
import { Setup } from "./setup.js";
import { Troubles } from "./troubles.js";
import { Badge, Facts, html, Notice } from "./ui.js";

/** @import { Account, Link, Status } from "./types.js" */
/** @import { Tone } from "./ui.js" */

/** @type {Record<Link["socket"], [Tone, string]>} */
const SOCKETS = {
  connected: ["good", t("console-connected")],
  listening: ["idle", t("console-listening")],
  idle: ["idle", t("console-idle")],
  failing: ["bad", t("console-failing")],
  disabled: ["idle", t("console-off")],
};

/**
 * @param {number | null | undefined} time
 * @param {number} now
 */
const lastEvent = (time, now) =>
  time ? t("console-last-event", { span: span((now - time) / 1000) }) : t("console-no-event-yet");

/** @param {(number | undefined)[]} counts */
const sum = (counts) => counts.reduce((/** @type {number} */ total, count) => total + (count ?? 0), 0);

/** @param {{link: Link}} props */
function Numbers({ link: { events, dropped, actions, lag_seconds: lag } }) {
  if (!events?.filtered) return null;
  const { ok = 0, ...failures } = actions ?? {};
  const waiting = events.pending && lag && lag >= 2 ? `${number(events.pending)} · ${span(lag)}` : undefined;
  /** @type {[string, number, Tone?, string?][]} */
  const figures = [
    [t("console-delivered"), events.delivered ?? 0],
    [t("console-filtered"), sum(Object.values(events.filtered))],
    [t("console-waiting"), events.pending ?? 0, waiting ? "warn" : undefined, waiting],
    [t("console-dropped"), dropped ?? 0, "bad"],
    [t("console-actions"), ok],
    [t("console-failed"), sum(Object.values(failures)), "bad"],
  ];
  const rules = Object.entries(events.filtered).map(([rule, count]) => `${rule} ${number(count)}`);
  return html`
    <dl class="numbers">
      ${figures.map(([name, count, tone, text]) => html`<div class=${count ? tone : ""}><dt>${name}</dt><dd>${text ?? number(count)}</dd></div>`)}
    </dl>
    ${rules.length > 0 && html`<p class="soft">${t("console-filtered-by", { rules: rules.join(", ") })}</p>`}`;
}

/** @param {{link: Link, now: number, rates?: number[]}} props */
function LinkCard({ link, now, rates }) {
  const [tone, state] = SOCKETS[link.socket];
  return html`
    <article class="card stack" aria-label=${link.name}>
      <div>
        <div class="row"><h3 class="grow">${link.name}</h3><${Badge} tone=${tone}>${state}<//></div>
        <p class="soft">${[link.type, link.listening ?? link.peer, link.events && lastEvent(link.last_event, now)].filter(Boolean).join(" · ")}</p>
      </div>
      ${link.events && rates && html`<${Chart} rates=${rates} />`}
      <${Numbers} link=${link} />
      ${link.problem && html`<${Notice} tone="warn" hint=${link.problem.hint}>${link.problem.cause}<//>`}
    </article>`;
}

/** @param {{account: Account, now: number}} props */
function AccountCard({ account, now }) {
  const away = account.connected ? t("console-signed-out-platform") : t("console-disconnected");
  return html`
    <article class="card" aria-label=${account.id}>
      <div class="row">
        <h3 class="grow">${account.id}</h3>
        <${Badge} tone=${account.signed_in ? "good" : "bad"}>${account.signed_in ? t("console-online") : away}<//>
      </div>
      <p class="soft">${t("console-through", { upstreams: account.upstreams.join(", ") })} · ${lastEvent(account.last_event, now)}</p>
    </article>`;
}

/** @param {{status: Status}} props */
function GatewayCard({ status: { version, uptime_seconds: uptime, journal, downstreams } }) {
  const rows = [
    [t("console-version"), version],
    [t("console-running-for"), span(uptime)],
    [t("console-journal"), journal ? size(journal.event_bytes) : t("console-off")],
    [t("console-waiting"), number(sum(downstreams.map((link) => link.events?.pending)))],
    [
      t("console-dead-letters"),
      journal?.dead_letter_bytes
        ? html`<a href="#dead-letters">${size(journal.dead_letter_bytes)}</a>`
        : t("console-none"),
    ],
  ];
  return html`
    <article class="card stack">
      <div class="row">
        <h3 class="grow">botferry</h3>
        <${Badge} tone=${journal?.fault ? "bad" : "good"}>${journal?.fault ? t("console-failing") : t("console-running")}<//>
      </div>
      <${Facts} rows=${rows} />
      ${journal?.fault && html`<${Notice} tone="bad" hint=${journal.fault}>${t("console-journal-cannot-written")}<//>`}
    </article>`;
}

/** @param {{status: Status, rates: import("./chart.js").Rates}} props */
export function Overview({ status, rates }) {
  const card = (/** @type {Link} */ link) =>
    html`<${LinkCard} key=${link.name} link=${link} now=${status.time} rates=${rates.get(link.name)?.rates} />`;
  const arrow = html`<div class="arrow" aria-hidden="true">⇄</div>`;
  return html`
    ${status.config_error && html`<${Notice} tone="bad" hint=${status.config_error}>${t("console-config-file-error-old")}<//>`}
    <${Troubles} status=${status} />
    ${!status.accounts.some((account) => account.connected) && html`<${Setup} upstreams=${status.upstreams} />`}
    <div class="picture">
      <section class="stack">
        ${status.accounts.length > 0 && html`<h2>${t("console-accounts")}</h2>`}
        ${status.accounts.map((account) => html`<${AccountCard} key=${account.id} account=${account} now=${status.time} />`)}
        <h2>${t("console-upstreams")}</h2>
        ${status.upstreams.map(card)}
      </section>
      ${arrow}
      <section class="stack"><h2>${t("console-gateway")}</h2><${GatewayCard} status=${status} /></section>
      ${arrow}
      <section class="stack">
        <h2>${t("console-consumers")}</h2>
        ${status.downstreams.map(card)}
        ${status.downstreams.length === 0 && html`<p class="card"><a href="#config">${t("console-there-no-consumer-add")}</a></p>`}
      </section>
    </div>`;
}
