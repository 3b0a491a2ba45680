// One row of a list of troubles or of findings.
import { t } from "../i18n.js";
import { Badge, html, withCode } from "../ui.js";

/**
 * @typedef {object} EntryProps
 * @property {string} subject
 * @property {import("../ui.js").Tone} tone
 * @property {string} label
 * @property {string} [when]
 * @property {string} cause
 * @property {string | null} [hint]
 * @property {string | null} [code]
 * @property {import("../ui.js").Children} [children]
 */

/** @param {EntryProps} props */
export const Entry = ({ subject, tone, label, when, cause, hint, code, children }) => html`
  <li class="diagnosis-entry">
    <div class="row">
      <b><bdi>${subject}</bdi></b>
      <${Badge} tone=${tone}>${label}<//>
      ${when && html`<span class="soft">${when}</span>`}
    </div>
    <p><bdi>${withCode(cause)}</bdi></p>
    ${hint && html`<p class="soft">${withCode(t("console-diagnosis-hint", { hint }))}</p>`}
    ${code && html`<p class="soft">${t("console-diagnosis-code")} <code>${code}</code></p>`}
    ${children}
  </li>`;
