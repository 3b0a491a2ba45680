// The gateway's latest log lines, the newest first.
import { useCallback, useEffect, useRef, useState } from "../../vendor/hooks.js";
import { dateTime, t } from "../i18n.js";
import { usePoll } from "../poll.js";
import { html, typed } from "../ui.js";

/** @typedef {"error" | "warn" | "info" | "debug"} Level */
/** @typedef {{number: number, time: number, level: Level, link: string | null, code: string | null, message: string}} Line */

const KEPT_LINES = 500;
/** @type {Record<Level, {tone: import("../ui.js").Tone, label: string}>} */
const LEVELS = {
  error: { tone: "bad", label: t("console-diagnosis-level-error") },
  warn: { tone: "warn", label: t("console-diagnosis-level-warn") },
  info: { tone: "idle", label: t("console-diagnosis-level-info") },
  debug: { tone: "idle", label: t("console-diagnosis-level-debug") },
};
/** The filter's choices, by the mildest level that each shows. */
const FILTERS = {
  debug: t("console-diagnosis-all-levels"),
  info: t("console-diagnosis-from-info"),
  warn: t("console-diagnosis-from-warn"),
  error: t("console-diagnosis-from-error"),
};

/** @param {Line} line */
const row = ({ number, time, level, link, code, message }) => html`
  <li key=${number} class=${LEVELS[level].tone}>
    <time class="soft">${dateTime(time)}</time>
    <span class="level">${LEVELS[level].label}</span>
    <p>${link && html`<b><bdi>${link}</bdi></b> `}<bdi>${message}</bdi>${code && html` <code class="soft">${code}</code>`}</p>
  </li>`;

/** @param {{level: string, isPaused: boolean}} props */
function Lines({ level, isPaused }) {
  const after = useRef(0);
  const route = useCallback(() => `logs?level=${level}&after=${after.current}`, [level]);
  /** @type {ReturnType<typeof usePoll<{lines: Line[], last: number}>>} */
  const { value: answer } = usePoll(isPaused ? null : route, 1500);
  const [lines, setLines] = useState(/** @type {Line[] | null} */ (null));
  useEffect(() => {
    if (!answer) return;
    after.current = answer.last;
    setLines((older) => [...[...answer.lines].reverse(), ...(older ?? [])].slice(0, KEPT_LINES));
  }, [answer]);
  if (!lines) return null;
  if (lines.length === 0) return html`<p class="card empty">${t("console-diagnosis-no-lines")}</p>`;
  return html`<ol class="card feed diagnosis-lines" tabindex="0">${lines.map(row)}</ol>`;
}

export function Log() {
  const [level, setLevel] = useState("debug");
  const [isPaused, setPaused] = useState(false);
  const choose = (/** @type {string} */ chosen) => {
    setLevel(chosen);
    setPaused(false);
  };
  return html`
    <section class="stack diagnosis-log" aria-labelledby="log">
      <div class="row">
        <h2 id="log" class="grow">${t("console-diagnosis-log")}</h2>
        <select aria-label=${t("console-diagnosis-level")} value=${level} onChange=${typed(choose)}>
          ${Object.entries(FILTERS).map(([name, label]) => html`<option value=${name}>${label}</option>`)}
        </select>
        <button type="button" onClick=${() => setPaused(!isPaused)}>${isPaused ? t("console-resume") : t("console-pause")}</button>
      </div>
      <${Lines} key=${level} level=${level} isPaused=${isPaused} />
    </section>`;
}
