// Sorts the gateway's hours into the hours or days of a chart, in the browser's time zone.
import { locale } from "../i18n.js";

/** @typedef {import("./types.js").Period} Period */

const HOUR = 3_600_000;

/**
 * The midnight that starts a day, counted from today. Days are not always 24 hours long.
 * @param {number} offset
 */
export function startOfDay(offset) {
  const now = new Date();
  return new Date(now.getFullYear(), now.getMonth(), now.getDate() + offset).getTime();
}

/** @param {number} time */
const timeOfDay = (time) =>
  new Date(time).toLocaleTimeString(locale, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" });

/**
 * The sum of the hours that start from `since` and before `until`.
 * @param {import("./types.js").Report["hours"]} hours
 * @param {number} since
 * @param {number} until
 */
function sum(hours, since, until) {
  const figures = { received: 0, sent: 0, failed: 0 };
  for (const hour of hours.filter(({ time }) => time >= since && time < until)) {
    figures.received += hour.received;
    figures.sent += hour.sent;
    figures.failed += hour.failed;
  }
  return figures;
}

/**
 * Today's hours if `days` is 1, and otherwise that many days up to today.
 * @param {import("./types.js").Report["hours"]} hours
 * @param {number} days
 * @returns {Period[]}
 */
export function periodsOf(hours, days) {
  const periods = [];
  if (days === 1) {
    // The gateway's hours are UTC's, which start at half past in some time zones.
    for (let time = Math.ceil(startOfDay(0) / HOUR) * HOUR; time < startOfDay(1); time += HOUR) {
      const tick = timeOfDay(time);
      periods.push({ label: `${tick}–${timeOfDay(time + HOUR)}`, tick, ...sum(hours, time, time + HOUR) });
    }
    return periods;
  }
  for (let offset = 1 - days; offset <= 0; offset++) {
    const day = new Date(startOfDay(offset));
    periods.push({
      label: day.toLocaleDateString(locale, { month: "short", day: "numeric", weekday: "short" }),
      tick: day.toLocaleDateString(locale, { month: "numeric", day: "numeric" }),
      ...sum(hours, day.getTime(), startOfDay(offset + 1)),
    });
  }
  return periods;
}
