// The library, and the small pieces that every page uses. Values in a template are always text, never markup.
import htm from "../vendor/htm.js";
import { h } from "../vendor/preact.js";

export const html = htm.bind(h);

/** @typedef {"good" | "warn" | "bad" | "idle"} Tone */
/** @typedef {import("../vendor/preact.js").ComponentChildren} Children */

/** @param {{tone: Tone, children: Children}} props */
export const Badge = ({ tone, children }) => html`<span class="badge ${tone}">${children}</span>`;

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
