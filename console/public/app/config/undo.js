// The button that takes back the last save, for any page that saves.
import { useEffect, useState } from "../../vendor/hooks.js";
import { api, asApiError } from "../api.js";
import { t } from "../i18n.js";
import { html } from "../ui.js";

/** @import { ConfigFile } from "../types.js" */
/** @typedef {{available: boolean, version: string}} Offer */

/**
 * It shows only while there is a save to undo, and asks again whenever `version` changes.
 * @param {{version: unknown, disabled?: boolean, onUndone: (file: ConfigFile) => void}} props
 */
export function UndoButton({ version, disabled, onUndone }) {
  const [offer, setOffer] = useState(/** @type {Offer | null} */ (null));
  const [refusal, setRefusal] = useState("");
  useEffect(() => {
    let isCurrent = true;
    setOffer(null);
    setRefusal("");
    /** @type {Promise<Offer>} */
    const asked = api("config/undo");
    asked.then((answer) => isCurrent && setOffer(answer)).catch(() => {});
    return () => {
      isCurrent = false;
    };
  }, [version]);
  const undo = async () => {
    setOffer(null);
    try {
      onUndone(await api("config/undo", { version: offer?.version }));
    } catch (error) {
      const { status, message } = asApiError(error);
      setRefusal(message);
      // Only a changed file is a refusal for good.
      if (status !== 409) setOffer(offer);
    }
  };
  return html`
    ${offer?.available && html`<button type="button" disabled=${disabled} onClick=${undo}>${t("console-config-undo")}</button>`}
    ${refusal && html`<span class="remark bad" role="alert">${refusal}</span>`}`;
}
