// The button that sends a test through an alert.
import { useState } from "../../vendor/hooks.js";
import { api, asApiError } from "../api.js";
import { t } from "../i18n.js";
import { html, Notice } from "../ui.js";

/** @param {{name: string, isSaved: boolean}} props The gateway tests the alert that runs, not the one in the form. */
export function AlertTest({ name, isSaved }) {
  const [outcome, setOutcome] = useState(/** @type {{tone: import("../ui.js").Tone, text: string} | null} */ (null));
  const [busy, setBusy] = useState(false);
  const send = async () => {
    setBusy(true);
    setOutcome(null);
    try {
      await api("alerts/test", { name });
      setOutcome({ tone: "good", text: t("console-config-test-sent") });
    } catch (error) {
      setOutcome({ tone: "bad", text: asApiError(error).message });
    }
    setBusy(false);
  };
  return html`
    <div class="row">
      <button type="button" disabled=${busy || !isSaved} onClick=${send}>${t("console-config-send-test")}</button>
      ${!isSaved && html`<span class="soft">${t("console-config-save-before-test")}</span>`}
    </div>
    ${isSaved && outcome && html`<${Notice} tone=${outcome.tone}>${outcome.text}<//>`}`;
}
