// What is wrong, in the words that the menu, the overview and the diagnosis share.
import { useContext } from "../vendor/hooks.js";
import { t } from "./i18n.js";
import { html, Stale } from "./ui.js";

/** @import { Status, Trouble } from "./types.js" */
/** @import { Tone } from "./ui.js" */

/** The kinds that are guards at work, or past losses. The others keep messages from flowing. */
const MILD_KINDS = ["muted", "loop", "dead_letter"];
const KINDS = new Map([
  ["account", t("console-trouble-account")],
  ["upstream", t("console-trouble-upstream")],
  ["downstream", t("console-trouble-downstream")],
  ["journal", t("console-trouble-journal")],
  ["muted", t("console-trouble-muted")],
  ["loop", t("console-trouble-loop")],
  ["dead_letter", t("console-trouble-dead-letter")],
  ["config", t("console-trouble-config")],
]);
/** An account's troubles, by their code. */
const ACCOUNT_STATES = new Map([
  ["account-not-signed-in", t("console-account-signed-out")],
  ["account-disconnected", t("console-disconnected")],
  ["account-sends-failing", t("console-trouble-sends")],
]);

/** @param {Trouble} trouble @returns {Tone} */
export const toneOf = ({ kind }) => (MILD_KINDS.includes(kind) ? "warn" : "bad");

/** What is wrong, in a word or two. @param {Trouble} trouble */
export const labelOf = ({ kind, problem }) => ACCOUNT_STATES.get(problem.code) ?? KINDS.get(kind) ?? kind;

/** Whose trouble it is. @param {Trouble} trouble */
export function subjectOf({ kind, subject }) {
  if (kind === "journal") return t("console-journal");
  return kind === "config" ? t("console-the-config-file") : subject;
}

/** @param {Trouble[]} troubles */
export const gravestFirst = (troubles) => [
  ...troubles.filter((trouble) => toneOf(trouble) === "bad"),
  ...troubles.filter((trouble) => toneOf(trouble) !== "bad"),
];

/** @param {Status} status */
export const failingAlerts = (status) => status.alerts.filter((alert) => alert.problem);

/** @param {Status} status */
export const countTroubles = (status) => status.troubles.length + failingAlerts(status).length;

/** How many troubles the verdict names. */
const NAMED = 3;

/**
 * @param {Status} status
 * @returns {{tone: Tone, headline: string, details?: string}}
 */
function judge(status) {
  const troubles = gravestFirst(status.troubles);
  const names = [
    ...troubles.map((trouble) => `${subjectOf(trouble)} ${labelOf(trouble)}`),
    ...failingAlerts(status).map((alert) => `${alert.name} ${t("console-trouble-alert")}`),
  ];
  if (names.length > 0) {
    return {
      tone: troubles[0] ? toneOf(troubles[0]) : "warn",
      headline: t("console-trouble-count", { count: names.length }),
      details: names.slice(0, NAMED).join(" · ") + (names.length > NAMED ? " …" : ""),
    };
  }
  const accounts = status.accounts.filter((account) => account.connected).length;
  const bots = status.downstreams.filter((link) => link.socket !== "disabled").length;
  if (accounts === 0) return { tone: "idle", headline: t("console-verdict-no-account") };
  if (bots === 0) return { tone: "idle", headline: t("console-verdict-no-bot") };
  return {
    tone: "good",
    headline: t("console-verdict-well"),
    details: t("console-verdict-counts", { accounts, bots }),
  };
}

/** The whole gateway in one line. @param {{status: Status}} props */
export function Verdict({ status }) {
  if (useContext(Stale)) return html`<p class="notice verdict idle"><b>${t("console-verdict-unknown")}</b></p>`;
  const { tone, headline, details } = judge(status);
  return html`
    <p class="notice verdict ${tone}">
      <b>${headline}</b>
      <span class="grow">${details}</span>
      ${countTroubles(status) > 0 && html`<a href="#diagnosis">${t("console-verdict-see-why")}</a>`}
    </p>`;
}
