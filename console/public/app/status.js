// The gateway's status, and whether it can still be believed.
import { useEffect, useMemo, useState } from "../vendor/hooks.js";
import { dateTime, t } from "./i18n.js";
import { usePoll } from "./poll.js";
import { html, Notice } from "./ui.js";
import { useWindow } from "./window.js";

const PAUSE_MILLIS = 1000;
/** How long a status is believed. The request is not given up then, so that a slow network still gets its answers. */
const FRESH_MILLIS = 5000;

/**
 * Whether `value` has stayed the same for `FRESH_MILLIS` on end while `isCounting`.
 * @param {unknown} value
 * @param {boolean} isCounting
 */
function useHasAged(value, isCounting) {
  const period = useMemo(() => Symbol(), [value, isCounting]);
  const [expired, setExpired] = useState(/** @type {symbol | null} */ (null));
  useEffect(() => {
    if (!isCounting) return;
    const timer = setTimeout(() => setExpired(period), FRESH_MILLIS);
    return () => clearTimeout(timer);
  }, [period]);
  return expired === period;
}

/** @typedef {{since: number, reason: string}} Outage */

/**
 * The latest status. A hidden tab asks for none, so it comes back stale, but has an outage only if it then gets none.
 * @returns {{status?: import("./types.js").Status, isStale: boolean, outage?: Outage}}
 */
export function useStatus() {
  const isVisible = useWindow("visibilitychange", () => !document.hidden);
  /** @type {ReturnType<typeof usePoll<import("./types.js").Status>>} */
  const { value: status, error } = usePoll(isVisible ? "status" : null, PAUSE_MILLIS);
  const lastHeard = useMemo(() => Date.now(), [status]);
  const isOld = useHasAged(status, true);
  const isOverdue = useHasAged(status, isVisible);
  if (!error && !isOverdue) return { status, isStale: isOld };
  const reason = error?.message ?? t("console-gateway-does-not-answer");
  return { status, isStale: true, outage: { since: lastHeard, reason } };
}

/** @param {{outage: Outage}} props */
export const OutageBanner = ({ outage: { since, reason } }) => html`
  <div class="outage">
    <${Notice} tone="bad" hint=${t("console-outage-hint")}>
      <b>${reason}</b> ${t("console-outage-since", { time: dateTime(since) })}
    <//>
  </div>`;
