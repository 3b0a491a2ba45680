// Leads a new user to the wizard.
import { useEffect } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { api } from "../api.js";

/** @import { Status } from "../types.js" */
/** @import { Offer } from "./types.js" */

/**
 * Whether there is no bot yet. The built-in bridge's MaiBot counts only once it is connected.
 * @param {Status} status
 */
async function hasNoBot({ downstreams }) {
  if (downstreams.length === 0) return true;
  if (downstreams.some((link) => link.socket === "connected")) return false;
  const offer = /** @type {Offer | null} */ (await api("recipes").catch(() => null));
  return offer?.built_in ?? false;
}

/**
 * Opens the wizard at the first status, if there is no bot and the address names no page.
 * @param {Status | undefined} status
 */
export function useFirstRun(status) {
  useEffect(() => {
    if (!status || location.hash) return;
    hasNoBot(status).then((isNew) => {
      if (isNew && !location.hash) location.replace(addressOf("add-bot"));
    });
  }, [status === undefined]);
}
