// The console's language. Its texts are the `console-` messages of the gateway's catalogue.
const LANGUAGE_KEY = "botferry.language";
const preferred = localStorage.getItem(LANGUAGE_KEY) ?? navigator.languages.find((tag) => /^(zh|en)/.test(tag));

export const isChinese = preferred?.startsWith("zh") ?? false;
export const language = isChinese ? "zh" : "en";
export const locale = isChinese ? "zh-CN" : "en";

export function switchLanguage() {
  localStorage.setItem(LANGUAGE_KEY, isChinese ? "en" : "zh");
  location.reload();
}

/** @type {Record<string, string>} */
const messages = await (await fetch(`catalogue/${language}.json`)).json();

/**
 * The message `id`, with each `{name}` filled in.
 * @param {string} id
 * @param {Record<string, string | number>} [values]
 */
export const t = (id, values = {}) =>
  (messages[id] ?? id).replaceAll(/\{(\w+)\}/g, (hole, name) => String(values[name] ?? hole));

/** @param {number} count */
export const number = (count) => count.toLocaleString(locale, { maximumFractionDigits: 1 });

/** @param {number} millis */
export const clock = (millis) => new Date(millis).toLocaleTimeString(locale, { hourCycle: "h23" });

/** @param {number} millis */
export const dateTime = (millis) => new Date(millis).toLocaleString(locale, { hourCycle: "h23" });

/** @param {number} seconds */
export function span(seconds) {
  if (seconds < 120) return t("console-seconds", { count: Math.max(0, Math.round(seconds)) });
  if (seconds < 7200) return t("console-minutes", { count: Math.floor(seconds / 60) });
  return seconds < 172_800
    ? t("console-hours", { count: Math.floor(seconds / 3600) })
    : t("console-days", { count: Math.floor(seconds / 86_400) });
}

/** @param {number} bytes */
export const size = (bytes) => (bytes < 1 << 20 ? `${number(bytes / 1024)} KiB` : `${number(bytes / (1 << 20))} MiB`);
