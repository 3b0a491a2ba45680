// The admin API. The token lives in this tab alone, and travels only in a header.
import { language, t } from "./i18n.js";

const TOKEN_KEY = "botferry.token";

export class ApiError extends Error {
  /**
   * @param {number} status 0 if the gateway did not answer
   * @param {string} message
   * @param {import("./types.js").Finding} [invalid]
   */
  constructor(status, message, invalid) {
    super(message);
    this.status = status;
    this.invalid = invalid;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;

/** @param {string | null} token */
export function setToken(token) {
  if (token === null) sessionStorage.removeItem(TOKEN_KEY);
  else sessionStorage.setItem(TOKEN_KEY, token);
  dispatchEvent(new Event("tokenchange"));
}

/** A first double-click on Windows opens the console with the token in the fragment, which reaches no server. */
export function takeTokenFromAddress() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token === null) return;
  history.replaceState(null, "", location.pathname);
  setToken(token);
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
export async function api(route, body, token = sessionStorage.getItem(TOKEN_KEY) ?? "") {
  const headers = { authorization: `Bearer ${asBytes(token)}`, "content-type": "application/json" };
  const options = body ? { method: "POST", body: JSON.stringify(body) } : { signal: AbortSignal.timeout(30_000) };
  const url = `api/${route}${route.includes("?") ? "&" : "?"}lang=${language}`;
  const response = await fetch(url, { headers, ...options }).catch(() => {
    throw new ApiError(0, t("console-gateway-does-not-answer"));
  });
  const answer = await response.json().catch(() => ({}));
  if (response.ok) return answer;
  if (response.status === 401) setToken(null);
  throw new ApiError(response.status, answer.error ?? response.statusText, answer.invalid);
}

/** @param {unknown} error */
export const asApiError = (error) => (error instanceof ApiError ? error : new ApiError(0, String(error)));
