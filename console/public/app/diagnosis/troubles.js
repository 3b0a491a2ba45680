// What is wrong now, and what was wrong lately.
import { useContext, useState } from "../../vendor/hooks.js";
import { api, asApiError } from "../api.js";
import { clock, dateTime, span, t } from "../i18n.js";
import { countTroubles, failingAlerts, gravestFirst, labelOf, subjectOf, toneOf } from "../troubles.js";
import { html, Notice, Stale } from "../ui.js";
import { Entry } from "./entry.js";

/** @import { Status, Trouble } from "../types.js" */

/** How many ended troubles show until the user asks for all. */
const FIRST_PAST = 5;

/** @param {Trouble} trouble */
const keyOf = ({ kind, subject, chat, since }) => JSON.stringify([kind, subject, chat, since]);

/** @param {{account: string}} props */
function ForgetAccount({ account }) {
  const [failure, setFailure] = useState("");
  const forget = () => api("accounts/forget", { account }).catch((error) => setFailure(asApiError(error).message));
  return html`
    <div class="row">
      <button type="button" onClick=${forget}>${t("console-diagnosis-forget")}</button>
      <span class="soft grow">${t("console-diagnosis-forget-effect")}</span>
    </div>
    ${failure && html`<${Notice} tone="bad">${failure}<//>`}`;
}

/** @param {{status: Status}} props */
export function CurrentTroubles({ status }) {
  const isStale = useContext(Stale);
  const troubles = gravestFirst(status.troubles).map((trouble) => {
    const lasted = span((status.time - trouble.since) / 1000);
    const when = t("console-diagnosis-since", { time: dateTime(trouble.since), lasted });
    return html`
      <${Entry} key=${keyOf(trouble)} subject=${subjectOf(trouble)} tone=${toneOf(trouble)} label=${labelOf(trouble)} when=${when} ...${trouble.problem}>
        ${trouble.problem.code === "account-disconnected" && html`<${ForgetAccount} account=${trouble.subject} />`}
      <//>`;
  });
  const alerts = failingAlerts(status).map(
    ({ name, problem }) =>
      html`<${Entry} key=${name} subject=${name} tone="warn" label=${t("console-trouble-alert")} ...${problem} />`,
  );
  const nothing = isStale ? t("console-verdict-unknown") : t("console-diagnosis-no-trouble");
  return html`
    <section class="stack" aria-labelledby="current-troubles">
      <h2 id="current-troubles">${t("console-diagnosis-current")}</h2>
      ${countTroubles(status) > 0 ? html`<ul class="card feed">${troubles}${alerts}</ul>` : html`<p class="card empty">${nothing}</p>`}
    </section>`;
}

/** @param {{troubles: Trouble[]}} props */
export function PastTroubles({ troubles }) {
  const [showsAll, setShowsAll] = useState(false);
  const shown = showsAll ? troubles : troubles.slice(0, FIRST_PAST);
  const entries = shown.map((trouble) => {
    const { since, problem } = trouble;
    const ended = trouble.ended ?? since;
    const lasted = span((ended - since) / 1000);
    const isOneDay = new Date(since).toDateString() === new Date(ended).toDateString();
    const to = isOneDay ? clock(ended) : dateTime(ended);
    const when = t("console-diagnosis-from-to", { from: dateTime(since), to, lasted });
    return html`<${Entry} key=${keyOf(trouble)} subject=${subjectOf(trouble)} tone="idle" label=${t("console-diagnosis-ended")} when=${when} cause=${problem.cause} code=${problem.code} />`;
  });
  return html`
    <section class="stack" aria-labelledby="past-troubles">
      <h2 id="past-troubles">${t("console-diagnosis-past")}</h2>
      ${entries.length > 0 ? html`<ul class="card feed">${entries}</ul>` : html`<p class="card empty">${t("console-diagnosis-no-past")}</p>`}
      ${shown.length < troubles.length && html`<button type="button" onClick=${() => setShowsAll(true)}>${t("console-diagnosis-show-all", { count: troubles.length })}</button>`}
    </section>`;
}
