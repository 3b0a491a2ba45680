// Texts are written in English, and looked up for Chinese. One with no translation stays English.
import { ZH } from "./zh.js";
import { ZH_HELP } from "./zh_help.js";

const LANGUAGE_KEY = "botferry.language";
const preferred = localStorage.getItem(LANGUAGE_KEY) ?? navigator.languages.find((tag) => /^(zh|en)/.test(tag));

export const isChinese = preferred?.startsWith("zh") ?? false;
export const locale = isChinese ? "zh-CN" : "en";

export function switchLanguage() {
  localStorage.setItem(LANGUAGE_KEY, isChinese ? "en" : "zh");
  location.reload();
}

const translations = new Map(isChinese ? Object.entries({ ...ZH, ...ZH_HELP }) : []);

/**
 * @param {string} text with `{}` for each value
 * @param {...(string | number)} values
 */
export const t = (text, ...values) =>
  (translations.get(text) ?? text).replaceAll("{}", (hole) => String(values.shift() ?? hole));

/** @param {number} count */
export const number = (count) => count.toLocaleString(locale, { maximumFractionDigits: 1 });

/** @param {number} millis */
export const clock = (millis) => new Date(millis).toLocaleTimeString(locale, { hourCycle: "h23" });

/** @param {number} millis */
export const dateTime = (millis) => new Date(millis).toLocaleString(locale, { hourCycle: "h23" });

/** @param {number} seconds */
export function span(seconds) {
  if (seconds < 120) return t("{} s", Math.max(0, Math.round(seconds)));
  if (seconds < 7200) return t("{} min", Math.floor(seconds / 60));
  return seconds < 172_800 ? t("{} h", Math.floor(seconds / 3600)) : t("{} days", Math.floor(seconds / 86_400));
}

/** @param {number} bytes */
export const size = (bytes) => (bytes < 1 << 20 ? `${number(bytes / 1024)} KiB` : `${number(bytes / (1 << 20))} MiB`);
