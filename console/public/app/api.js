// The admin API. The token lives in this tab alone, unless the user chose to stay signed in, and travels only in a header.
import { language, t } from "./i18n.js";

const TOKEN_KEY = "botferry.token";

export class ApiError extends Error {
  /**
   * @param {number} status 0 if the gateway did not answer
   * @param {string} message
   * @param {import("./types.js").Finding} [invalid]
   * @param {string} [hint] What to try.
   */
  constructor(status, message, invalid, hint) {
    super(message);
    this.status = status;
    this.invalid = invalid;
    this.hint = hint;
  }
}

/** The port refuses these before it looks at the language, so its own words are English. */
const REFUSALS = new Map([
  [401, t("console-wrong-token")],
  [403, t("console-request-forbidden")],
  [408, t("console-request-too-slow")],
  [413, t("console-request-too-large")],
  [429, t("console-too-many-wrong-tokens")],
]);

const storedToken = () => sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY);
const announceToken = () => dispatchEvent(new Event("tokenchange"));
// Another tab may sign in for good, or sign out.
addEventListener("storage", announceToken);

export const hasToken = () => storedToken() !== null;

/**
 * @param {string} token
 * @param {boolean} [staySignedIn] Whether the token outlasts the tab.
 */
export function signIn(token, staySignedIn = false) {
  (staySignedIn ? localStorage : sessionStorage).setItem(TOKEN_KEY, token);
  announceToken();
}

export function signOut() {
  sessionStorage.removeItem(TOKEN_KEY);
  localStorage.removeItem(TOKEN_KEY);
  announceToken();
}

/** Forgets a token that was refused, but not a newer one that another tab has stored since. @param {string} token */
function dropToken(token) {
  for (const storage of [sessionStorage, localStorage]) {
    if (storage.getItem(TOKEN_KEY) === token) storage.removeItem(TOKEN_KEY);
  }
  announceToken();
}

/** A first double-click on Windows opens the console with the token in the fragment, which reaches no server. */
export function takeTokenFromAddress() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token === null) return;
  history.replaceState(null, "", location.pathname);
  signIn(token);
}

/** A header holds bytes. @param {string} text */
const asBytes = (text) => String.fromCharCode(...new TextEncoder().encode(text));

/**
 * A POST of `body`, or with none a GET.
 * @template T
 * @param {string} route
 * @param {object} [body]
 * @param {string} [token]
 * @returns {Promise<T>}
 */
export async function api(route, body, token = storedToken() ?? "") {
  const headers = { authorization: `Bearer ${asBytes(token)}`, "content-type": "application/json" };
  const options = body ? { method: "POST", body: JSON.stringify(body) } : { signal: AbortSignal.timeout(30_000) };
  const url = `api/${route}${route.includes("?") ? "&" : "?"}lang=${language}`;
  const response = await fetch(url, { headers, ...options }).catch(() => {
    throw new ApiError(0, t("console-gateway-does-not-answer"));
  });
  const answer = await response.json().catch(() => undefined);
  const { ok, status } = response;
  if (ok && answer !== undefined) return answer;
  if (ok) throw new ApiError(0, t("console-gateway-does-not-answer"));
  if (status === 401) dropToken(token);
  const refusal = REFUSALS.get(status);
  if (refusal) throw new ApiError(status, refusal);
  const message = answer?.error ?? t("console-unexpected-status", { status });
  throw new ApiError(status, message, answer?.invalid, answer?.hint);
}

/** @param {unknown} error */
export const asApiError = (error) => (error instanceof ApiError ? error : new ApiError(0, String(error)));
