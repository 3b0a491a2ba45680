// Accounts, the gateway and bots, side by side.
import { Chart } from "./chart.js";
import { number, size, span, t } from "./i18n.js";
import { ruleName } from "./rule_names.js";
import { Setup } from "./setup.js";
import { gravestFirst, labelOf, toneOf, Verdict } from "./troubles.js";
import { Badge, Facts, html, Notice } from "./ui.js";

/** @import { Account, Link, Status, Trouble } from "./types.js" */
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
  const rules = Object.entries(events.filtered).map(([rule, count]) => `${ruleName(rule)} ${number(count)}`);
  return html`
    <dl class="numbers">
      ${figures.map(([name, count, tone, text]) => html`<div class=${count ? tone : ""}><dt>${name}</dt><dd>${text ?? number(count)}</dd></div>`)}
    </dl>
    ${rules.length > 0 && html`<p class="soft">${t("console-filtered-by", { rules: rules.join(" · ") })}</p>`}`;
}

/**
 * The troubles of `subject` that are of one of `kinds`, the gravest first.
 * @param {Status} status
 * @param {string} subject
 * @param {string[]} kinds
 */
const troublesOf = (status, subject, kinds) =>
  gravestFirst(status.troubles.filter((trouble) => trouble.subject === subject && kinds.includes(trouble.kind)));

/** @param {Trouble} trouble @returns {[Tone, string]} */
const badgeOf = (trouble) => [toneOf(trouble), labelOf(trouble)];

/** @param {{trouble: Trouble}} props */
const TroubleNotice = ({ trouble }) =>
  html`<${Notice} tone="warn" hint=${trouble.problem.hint}>${trouble.problem.cause}<//>`;

/** @param {{link: Link, trouble?: Trouble, now: number, rates?: number[]}} props */
function LinkCard({ link, trouble, now, rates }) {
  const [tone, state] = trouble ? badgeOf(trouble) : SOCKETS[link.socket];
  return html`
    <article class="card stack" aria-label=${link.name}>
      <div>
        <div class="row"><h3 class="grow">${link.name}</h3><${Badge} tone=${tone}>${state}<//></div>
        <p class="soft">${[link.type, link.listening ?? link.peer, link.events && lastEvent(link.last_event, now)].filter(Boolean).join(" · ")}</p>
      </div>
      ${link.events && rates && html`<${Chart} rates=${rates} />`}
      <${Numbers} link=${link} />
      ${trouble && html`<${TroubleNotice} trouble=${trouble} />`}
      ${!trouble && link.problem && html`<${Notice} tone="warn" hint=${link.problem.hint}>${link.problem.cause}<//>`}
    </article>`;
}

/** @param {Account | undefined} account @returns {[Tone, string]} */
function accountBadge(account) {
  // Its absence is no trouble, so it was forgotten or is not expected to stay.
  if (!account?.connected) return ["idle", t("console-disconnected")];
  return account.signed_in ? ["good", t("console-online")] : ["bad", t("console-account-signed-out")];
}

/** @param {{id: string, status: Status}} props */
function AccountCard({ id, status }) {
  const account = status.accounts.find((known) => known.id === id);
  const [trouble] = troublesOf(status, id, ["account", "muted", "loop"]);
  const [tone, state] = trouble ? badgeOf(trouble) : accountBadge(account);
  return html`
    <article class="card stack" aria-label=${id}>
      <div>
        <div class="row"><h3 class="grow">${id}</h3><${Badge} tone=${tone}>${state}<//></div>
        ${account && html`<p class="soft">${t("console-through", { upstreams: account.upstreams.join(", ") })} · ${lastEvent(account.last_event, status.time)}</p>`}
      </div>
      ${trouble && html`<${TroubleNotice} trouble=${trouble} />`}
    </article>`;
}

/** With those that are missed since before the start, which only a trouble tells of. @param {Status} status */
function accountIds({ accounts, troubles }) {
  const troubled = troubles.filter(({ kind }) => kind === "account").map(({ subject }) => subject);
  return [...new Set([...accounts.map(({ id }) => id), ...troubled])];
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
      ${journal?.fault && html`<${Notice} tone="bad" hint=${journal.fault}>${t("console-journal-unwritable")}<//>`}
    </article>`;
}

/** @param {{status: Status, rates: import("./chart.js").Rates}} props */
export function Overview({ status, rates }) {
  const card = (/** @type {Link} */ link) => {
    const [trouble] = troublesOf(status, link.name, ["upstream", "downstream", "dead_letter"]);
    return html`<${LinkCard} key=${link.name} link=${link} trouble=${trouble} now=${status.time} rates=${rates.get(link.name)?.rates} />`;
  };
  const accounts = accountIds(status);
  const arrow = html`<div class="arrow" aria-hidden="true">⇄</div>`;
  return html`
    <${Verdict} status=${status} />
    ${status.config_error && html`<${Notice} tone="bad" hint=${status.config_error}>${t("console-old-config-still-runs")}<//>`}
    ${!status.accounts.some((account) => account.connected) && html`<${Setup} upstreams=${status.upstreams} />`}
    <div class="picture">
      <section class="stack">
        ${accounts.length > 0 && html`<h2>${t("console-accounts")}</h2>`}
        ${accounts.map((id) => html`<${AccountCard} key=${id} id=${id} status=${status} />`)}
        <h2>${t("console-account-links")}</h2>
        ${status.upstreams.map(card)}
      </section>
      ${arrow}
      <section class="stack"><h2>${t("console-gateway")}</h2><${GatewayCard} status=${status} /></section>
      ${arrow}
      <section class="stack">
        <h2>${t("console-bots")}</h2>
        ${status.downstreams.map(card)}
        <a class="card add-bot" href="#add-bot">+ ${t("console-add-a-bot")}</a>
      </section>
    </div>`;
}
