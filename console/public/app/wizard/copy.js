// Values and blocks with a button that copies them.
import { useEffect, useState } from "../../vendor/hooks.js";
import { t } from "../i18n.js";
import { html } from "../ui.js";

const FEEDBACK_MILLISECONDS = 2000;

/**
 * Copies the old way. On plain http from another machine, browsers have no `navigator.clipboard`.
 * @param {string} text
 */
function copyBySelection(text) {
  const focused = document.activeElement;
  const area = Object.assign(document.createElement("textarea"), { value: text, readOnly: true });
  area.className = "wizard-offscreen";
  document.body.append(area);
  area.select();
  const isCopied = document.execCommand("copy");
  area.remove();
  if (focused instanceof HTMLElement) focused.focus();
  return isCopied;
}

/** @param {string} text */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return copyBySelection(text);
  }
}

/** @param {{text: string, name: string}} props */
function CopyButton({ text, name }) {
  const [outcome, setOutcome] = useState("");
  useEffect(() => {
    if (!outcome) return;
    const timer = setTimeout(() => setOutcome(""), FEEDBACK_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [outcome]);
  const onClick = async () =>
    setOutcome((await copy(text)) ? t("console-wizard-copied") : t("console-wizard-copy-by-hand"));
  return html`
    <button type="button" class="wizard-copy" aria-label=${t("console-wizard-copy-named", { name })} onClick=${onClick}>
      <span aria-live="polite">${outcome || t("console-wizard-copy")}</span>
    </button>`;
}

/** @param {{text: string, name: string}} props */
export const CopyValue = ({ text, name }) =>
  html`<span class="wizard-value"><code>${text}</code><${CopyButton} text=${text} name=${name} /></span>`;

/** @param {{text: string}} props */
export const CopyBlock = ({ text }) =>
  html`<div class="wizard-block"><pre>${text}</pre><${CopyButton} text=${text} name=${t("console-wizard-block")} /></div>`;
