// The question of where a peer runs.
import { t } from "../i18n.js";
import { html } from "../ui.js";

/** @param {{peer: string, elsewhere: boolean, onChange: (elsewhere: boolean) => void}} props */
export function Place({ peer, elsewhere, onChange }) {
  const option = (/** @type {boolean} */ value, /** @type {string} */ label) => html`
    <label><input type="radio" name="place" checked=${elsewhere === value} onChange=${() => onChange(value)} />${label}</label>`;
  return html`
    <fieldset class="wizard-options">
      <legend>${t("console-wizard-where", { peer })}</legend>
      ${option(false, t("console-wizard-same-machine"))}
      ${option(true, t("console-wizard-other-machine"))}
    </fieldset>`;
}

/**
 * The address on which to wait for a peer, with the port of `address`.
 * @param {string} address
 * @param {boolean} elsewhere
 */
export const listenerFor = (address, elsewhere) =>
  `${elsewhere ? "0.0.0.0" : "127.0.0.1"}:${address.split(":").at(-1)}`;
