// Each link's events a second, over the last minute that the page has seen.
import { useMemo, useRef } from "../vendor/hooks.js";
import { number, t } from "./i18n.js";
import { html } from "./ui.js";

const SAMPLES = 60;

/** @typedef {Map<string, {time: number, count: number, rates: number[]}>} Rates */

/** @param {import("./types.js").Status | undefined} status */
export function useRates(status) {
  const kept = useRef(/** @type {Rates} */ (new Map()));
  return useMemo(() => {
    if (!status) return kept.current;
    /** @type {Rates} */
    const next = new Map();
    for (const { name, events } of [...status.upstreams, ...status.downstreams]) {
      const count = events?.delivered ?? events?.received ?? 0;
      const last = kept.current.get(name);
      // A count falls when its link restarts.
      const rate =
        last && status.time > last.time ? (Math.max(0, count - last.count) * 1000) / (status.time - last.time) : 0;
      next.set(name, {
        time: status.time,
        count,
        rates: [...(last?.rates ?? Array(SAMPLES).fill(0)), rate].slice(-SAMPLES),
      });
    }
    kept.current = next;
    return next;
  }, [status]);
}

/** @param {{rates: number[]}} props */
export function Chart({ rates }) {
  const top = Math.max(1, ...rates);
  const points = rates.map((rate, index) => `${index},${(19 - (rate / top) * 18).toFixed(1)}`).join(" ");
  return html`
    <div class="row tight">
      <svg class="chart" viewBox="0 0 ${SAMPLES - 1} 20" preserveAspectRatio="none" role="img" aria-label=${t("console-event-rate-chart")}>
        <polygon points="0,20 ${points} ${SAMPLES - 1},20" /><polyline points=${points} />
      </svg>
      <span class="soft">${t("console-per-second", { rate: number(rates.at(-1) ?? 0) })}</span>
    </div>`;
}
