// How far the wizard has come. The tab keeps it, as the gateway never shows a saved token again.
import { hasToken } from "../api.js";

/** @import { Progress } from "./types.js" */

const PROGRESS_KEY = "botferry.wizard";

/** @returns {Progress | null} */
export const keptProgress = () => JSON.parse(sessionStorage.getItem(PROGRESS_KEY) ?? "null");

/** @param {Progress} progress */
export const keepProgress = (progress) => sessionStorage.setItem(PROGRESS_KEY, JSON.stringify(progress));

export const forgetProgress = () => sessionStorage.removeItem(PROGRESS_KEY);

// It holds tokens, so it does not outlast a sign-out.
addEventListener("tokenchange", () => {
  if (!hasToken()) forgetProgress();
});
