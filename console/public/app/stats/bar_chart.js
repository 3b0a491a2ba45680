// A bar chart with axes. Lengths are percentages, so that it fits any width and its text keeps its size.
import { useState } from "../../vendor/hooks.js";
import { locale, number, t } from "../i18n.js";
import { html } from "../ui.js";

/** @typedef {{label: string, tick: string, count: number, failed: number}} Bar */

/** How many names fit on the time axis of a phone. */
const MAX_TICKS = 7;

/** @param {number} share */
const percent = (share) => `${share * 100}%`;

/**
 * A round number for the top of the axis, whose half is whole too.
 * @param {number} highest
 */
function axisTop(highest) {
  const unit = 10 ** Math.floor(Math.log10(Math.max(highest, 1)));
  const tops = [1, 1.2, 1.6, 2, 3, 4, 6, 8, 10].map((factor) => factor * unit);
  return tops.find((top) => top >= highest && top % 2 === 0) ?? highest;
}

/** @param {Bar} bar */
function describe({ label, count, failed }) {
  return failed > 0
    ? t("console-stats-value-failed", { when: label, count: number(count), failed: number(failed) })
    : t("console-stats-value", { when: label, count: number(count) });
}

/**
 * The chart is one stop for the Tab key, and the arrow keys move between its bars.
 * @param {{title: string, kind: "received" | "sent", bars: Bar[]}} props
 */
export function BarChart({ title, kind, bars }) {
  const [shown, setShown] = useState(/** @type {number | null} */ (null));
  const heights = bars.map((bar) => bar.count + bar.failed);
  const highest = Math.max(...heights);
  const peak = heights.indexOf(highest);
  const top = axisTop(highest);
  const tickStep = Math.ceil(bars.length / MAX_TICKS);
  const shownBar = bars[shown ?? -1];
  const peakBar = bars[peak];
  const summary =
    peakBar && highest > 0 ? t("console-stats-peak", { value: describe(peakBar) }) : t("console-stats-none");

  /** @param {KeyboardEvent} event */
  const moveFocus = (event) => {
    const bar = /** @type {SVGElement} */ (event.currentTarget);
    const neighbour = { ArrowLeft: bar.previousElementSibling, ArrowRight: bar.nextElementSibling }[event.key];
    if (neighbour instanceof SVGElement) {
      event.preventDefault();
      neighbour.focus();
    }
  };

  /** @param {number} share */
  const gridLine = (share) => html`
    <line x1="0" x2="100%" y1=${percent(1 - share)} y2=${percent(1 - share)} />
    <text x="-8" y=${percent(1 - share)} dy="4" text-anchor="end">
      ${(top * share).toLocaleString(locale, { notation: "compact" })}
    </text>`;

  /** @param {Bar} bar @param {number} index */
  const tick = (bar, index) =>
    index % tickStep === 0 &&
    html`<text x=${percent((index + 0.5) / bars.length)} y="100%" dy="18" text-anchor="middle">${bar.tick}</text>`;

  /** @param {Bar} bar @param {number} index */
  const column = (bar, index) => {
    const across = { x: percent((index + 0.15) / bars.length), width: percent(0.7 / bars.length) };
    const show = () => setShown(index);
    const hide = () => setShown(null);
    return html`
      <g role="img" aria-label=${describe(bar)} tabindex=${index === (shown ?? peak) ? 0 : -1}
        class=${index === shown ? "shown" : ""}
        onmouseenter=${show} onfocus=${show} onmouseleave=${hide} onblur=${hide} onkeydown=${moveFocus}>
        <rect class="backdrop" x=${percent(index / bars.length)} width=${percent(1 / bars.length)} height="100%" />
        <rect class="count" ...${across} y=${percent(1 - bar.count / top)} height=${percent(bar.count / top)} />
        <rect class="failed" ...${across} y=${percent(1 - (bar.count + bar.failed) / top)}
          height=${percent(bar.failed / top)} />
      </g>`;
  };

  return html`
    <section class="card stats-chart ${kind}">
      <header class="row">
        <h3>${title}</h3>
        <p class="soft">${shownBar ? describe(shownBar) : summary}</p>
      </header>
      <div class="stats-plot">
        <svg role="group" aria-label="${title}. ${t("console-stats-chart-keys")}">
          <g aria-hidden="true">${[0, 0.5, 1].map(gridLine)}${bars.map(tick)}</g>
          <g>${bars.map(column)}</g>
        </svg>
      </div>
    </section>`;
}
