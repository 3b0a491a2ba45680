// The library, and the small pieces that every page uses. Values in a template are always text, never markup.

import { useContext } from "../vendor/hooks.js";
import htm from "../vendor/htm.js";
import { createContext, h } from "../vendor/preact.js";
import { t } from "./i18n.js";

export const html = htm.bind(h);

/** @typedef {"good" | "warn" | "bad" | "idle"} Tone */
/** @typedef {import("../vendor/preact.js").ComponentChildren} Children */

/** True while the gateway is not heard from, so that what the page shows may no longer hold. */
export const Stale = createContext(false);

/**
 * A state in a word or two. It turns to a grey "unknown" while the page is stale.
 * @param {{tone: Tone, children: Children}} props
 */
export const Badge = ({ tone, children }) =>
  useContext(Stale)
    ? html`<span class="badge idle">${t("console-state-unknown")}</span>`
    : html`<span class="badge ${tone}">${children}</span>`;

/**
 * Help and hints put names in backticks.
 * @param {string} text
 */
export const withCode = (text) =>
  text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? html`<code>${part}</code>` : part));

/** @param {{tone: Tone, hint?: string, children: Children}} props */
export const Notice = ({ tone, hint, children }) => html`
  <div class="notice ${tone}" role=${tone === "bad" ? "alert" : "status"}>
    <p>${children}</p>
    ${hint && html`<p class="soft">${withCode(hint)}</p>`}
  </div>`;

/** @param {{rows: [string, Children][]}} props */
export const Facts = ({ rows }) =>
  html`<dl class="facts">${rows.map(([name, value]) => html`<dt>${name}</dt><dd>${value}</dd>`)}</dl>`;

/**
 * An input's handler, from one that takes its value.
 * @param {(value: string) => void} take
 */
export const typed = (take) => (/** @type {Event} */ event) =>
  take(/** @type {HTMLInputElement} */ (event.currentTarget).value);
