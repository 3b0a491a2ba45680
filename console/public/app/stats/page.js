// What was received and sent.
import { useState } from "../../vendor/hooks.js";
import { number, t } from "../i18n.js";
import { usePoll } from "../poll.js";
import { html, Notice } from "../ui.js";
import { BarChart } from "./bar_chart.js";
import { periodsOf, startOfDay } from "./periods.js";
import { accountRanks, botRanks, chatRanks, Ranking } from "./ranking.js";

/** @typedef {import("./types.js").Report} Report */
/** @typedef {import("./types.js").Choice} Choice */
/** @typedef {{account?: Choice, chat?: Choice, bot?: Choice}} Choices */
/** @typedef {(kind: keyof Choices, choice?: Choice) => void} Choose */

const POLL_PAUSE = 5000;
const RANGES = [
  { days: 1, title: t("console-stats-today") },
  { days: 7, title: t("console-stats-week") },
  { days: 30, title: t("console-stats-month") },
];
/** @type {(keyof Choices)[]} */
const KINDS = ["account", "chat", "bot"];

/** @param {number} days @param {Choices} choices */
function routeFor(days, choices) {
  const parameters = { since: String(startOfDay(1 - days)) };
  for (const kind of KINDS) Object.assign(parameters, choices[kind]?.parameters);
  return `stats?${new URLSearchParams(parameters)}`;
}

/** A button for each choice, which takes it back. @param {{choices: Choices, choose: Choose}} props */
function ChoiceButtons({ choices, choose }) {
  const buttons = KINDS.flatMap((kind) => {
    const name = choices[kind]?.label;
    if (name === undefined) return [];
    return html`
      <button type="button" class="stats-choice" aria-label=${t("console-stats-remove", { name })}
        onClick=${() => choose(kind)}><bdi>${name}</bdi> ✕</button>`;
  });
  return buttons.length > 0
    ? html`<span class="soft">${t("console-stats-only")}</span>${buttons}`
    : html`<span class="soft">${t("console-stats-pick")}</span>`;
}

/** @param {{report: Report, days: number, choices: Choices, choose: Choose}} props */
function Figures({ report, days, choices, choose }) {
  const { received, sent, failed } = report.totals;
  const periods = periodsOf(report.hours, days);
  const receivedTitle = choices.bot ? t("console-stats-passed") : t("console-stats-received");
  /** @param {string} what */
  const chartTitle = (what) =>
    days === 1 ? t("console-stats-chart-by-hour", { what }) : t("console-stats-chart-by-day", { what });
  /** @param {keyof Choices} kind @param {string} title @param {import("./types.js").Rank[]} ranks */
  const ranking = (kind, title, ranks) => html`
    <${Ranking} title=${title} ranks=${ranks} chosen=${choices[kind]}
      choose=${(/** @type {Choice | undefined} */ choice) => choose(kind, choice)} />`;
  return html`
    <dl class="stats-totals">
      <div class="card received"><dt>${receivedTitle}</dt><dd>${number(received)}</dd></div>
      <div class="card sent"><dt>${t("console-stats-sent")}</dt><dd>${number(sent)}</dd></div>
      <div class="card ${failed > 0 ? "failed" : ""}"><dt>${t("console-stats-failed")}</dt><dd>${number(failed)}</dd></div>
    </dl>
    <div class="stats-columns">
      <${BarChart} kind="received" title=${chartTitle(receivedTitle)}
        bars=${periods.map((period) => ({ ...period, count: period.received, failed: 0 }))} />
      <${BarChart} kind="sent" title=${chartTitle(t("console-stats-sent"))}
        bars=${periods.map((period) => ({ ...period, count: period.sent }))} />
      ${ranking("chat", t("console-stats-chats"), chatRanks(report))}
      <div class="stack">
        ${ranking("bot", t("console-stats-bots"), botRanks(report))}
        ${ranking("account", t("console-stats-accounts"), accountRanks(report))}
      </div>
    </div>
    ${report.chats.some((row) => row.account === null) && html`<p class="soft">${t("console-stats-others-note")}</p>`}`;
}

/** @param {{isNarrowed: boolean}} props */
const Empty = ({ isNarrowed }) => html`
  <div class="card stack empty">
    <h3>${t("console-stats-empty")}</h3>
    <p>${isNarrowed ? t("console-stats-empty-narrowed") : t("console-stats-empty-hint")}</p>
  </div>`;

export function Stats() {
  const [days, setDays] = useState(1);
  const [choices, setChoices] = useState(/** @type {Choices} */ ({}));
  const poll = usePoll(routeFor(days, choices), POLL_PAUSE);
  const report = /** @type {Report | undefined} */ (poll.value);
  const isNarrowed = KINDS.some((kind) => choices[kind]);
  const hasFigures = report !== undefined && report.hours.length > 0;
  /** @type {Choose} */
  const choose = (kind, choice) => {
    setChoices({ ...choices, [kind]: choice });
    // On a phone the charts are far above the rankings.
    scrollTo({ top: 0 });
  };
  return html`
    <div class="stack stats">
      <div class="row">
        <div class="row tight grow stats-ranges" role="group" aria-label=${t("console-stats-range")}>
          ${RANGES.map(
            (range) => html`
              <button type="button" aria-pressed=${range.days === days} onClick=${() => setDays(range.days)}>
                ${range.title}
              </button>`,
          )}
        </div>
        ${(hasFigures || isNarrowed) && html`<${ChoiceButtons} choices=${choices} choose=${choose} />`}
      </div>
      ${poll.error && poll.error.status !== 0 && html`<${Notice} tone="bad">${poll.error.message}<//>`}
      ${hasFigures && html`<${Figures} report=${report} days=${days} choices=${choices} choose=${choose} />`}
      ${report && !hasFigures && html`<${Empty} isNarrowed=${isNarrowed} />`}
      ${report?.chats_stored === false && html`<p class="soft">${t("console-stats-journal-off")}</p>`}
    </div>`;
}
