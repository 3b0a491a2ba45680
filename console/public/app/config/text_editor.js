// The config file as text, beside its line numbers.
import { t } from "../i18n.js";
import { html, typed } from "../ui.js";

/**
 * The box is as tall as its text, so that the numbers never need to scroll with it.
 * @param {{text: string, set: (text: string) => void, badLine?: number | null}} props
 */
export function TextEditor({ text, set, badLine }) {
  const lines = text.split("\n").map((_, index) => index + 1);
  return html`
    <div class="source">
      <div class="gutter" aria-hidden="true">${lines.map((line) => html`<div class=${line === badLine ? "faulty" : ""}>${line}</div>`)}</div>
      <textarea aria-label=${t("console-the-config-file")} rows=${lines.length + 2} wrap="off" spellcheck=${false} autocapitalize="off"
        value=${text} onInput=${typed(set)}></textarea>
    </div>`;
}
