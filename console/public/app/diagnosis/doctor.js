// `botferry doctor`, on a button.
import { useState } from "../../vendor/hooks.js";
import { api, asApiError } from "../api.js";
import { clock, t } from "../i18n.js";
import { html, Notice } from "../ui.js";
import { Entry } from "./entry.js";

/** @typedef {{subject: string, state: "works" | "unsure" | "broken", message: string, hint: string | null, code: string | null}} Finding */
/** @typedef {{time: number, findings: Finding[]}} Report */

/** @type {Record<Finding["state"], {tone: import("../ui.js").Tone, label: string}>} */
const STATES = {
  works: { tone: "good", label: t("console-diagnosis-works") },
  unsure: { tone: "warn", label: t("console-diagnosis-unsure") },
  broken: { tone: "bad", label: t("console-diagnosis-broken") },
};

/** @param {Report} report */
function summary({ time, findings }) {
  const count = findings.filter(({ state }) => state === "broken").length;
  return count > 0
    ? t("console-diagnosis-found", { time: clock(time), count })
    : t("console-diagnosis-found-nothing", { time: clock(time) });
}

export function Doctor() {
  const [outcome, setOutcome] = useState(/** @type {{isRunning?: boolean, report?: Report, failure?: string}} */ ({}));
  const { isRunning, report, failure } = outcome;
  const examine = async () => {
    setOutcome({ isRunning: true });
    try {
      setOutcome({ report: await api("doctor", {}) });
    } catch (error) {
      setOutcome({ failure: asApiError(error).message });
    }
  };
  const entry = (/** @type {Finding} */ { subject, state, message, hint, code }) =>
    html`<${Entry} subject=${subject} ...${STATES[state]} cause=${message} hint=${hint} code=${code} />`;
  return html`
    <section class="stack" aria-labelledby="doctor">
      <h2 id="doctor">${t("console-diagnosis-doctor")}</h2>
      <div class="card row">
        <p class="grow" aria-live="polite">${report ? summary(report) : t("console-diagnosis-doctor-does")}</p>
        <button type="button" class="primary" disabled=${isRunning} onClick=${examine}>
          ${isRunning ? t("console-diagnosis-examining") : t("console-diagnosis-examine")}
        </button>
      </div>
      ${failure && html`<${Notice} tone="bad">${failure}<//>`}
      ${report && report.findings.length > 0 && html`<ul class="card feed">${report.findings.map(entry)}</ul>`}
    </section>`;
}
