// Getting a recipe, and saving its changes.
import { useState } from "../../vendor/hooks.js";
import { api, asApiError } from "../api.js";
import { html, Notice } from "../ui.js";

/** @import { ApiError } from "../api.js" */
/** @import { ConfigFile, Status } from "../types.js" */
/** @import { Recipe, Saved } from "./types.js" */

/** @param {string} host */
export const isLoopback = (host) => /^(127\.|localhost$|\[::1\]$)/.test(host);

/**
 * `save` saves the recipe `name` for a `choice`, and hands it to `onSaved`. `failure` is a notice of why it could not.
 * @param {(saved: Saved) => void} onSaved
 */
export function useRecipeSaver(onSaved) {
  const [isBusy, setBusy] = useState(false);
  const [error, setError] = useState(/** @type {ApiError | null} */ (null));
  const save = async (/** @type {string} */ name, /** @type {object} */ choice) => {
    setBusy(true);
    setError(null);
    try {
      // The name that reached this page is the best guess at how another machine reaches the gateway.
      const host = isLoopback(location.hostname) ? undefined : location.hostname;
      const { version } = /** @type {ConfigFile} */ (await api("config"));
      const { time } = /** @type {Status} */ (await api("status"));
      const recipe = /** @type {Recipe} */ (await api(`recipes/${name}`, { ...choice, host }));
      const { warnings } = /** @type {ConfigFile} */ (await api("config", { version, changes: recipe.changes }));
      onSaved({ ...recipe, warnings, time });
    } catch (thrown) {
      setError(asApiError(thrown));
    }
    setBusy(false);
  };
  const failure = error && html`<${Notice} tone="bad" hint=${error.invalid?.fix ?? error.hint}>${error.message}<//>`;
  return { save, isBusy, failure };
}
