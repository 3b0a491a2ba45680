// The admin API. The token lives in this tab alone, and travels only in a header.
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
  const response = await fetch(`api/${route}`, { headers, ...options }).catch(() => {
    throw new ApiError(0, "The gateway does not answer.");
  });
  const answer = await response.json().catch(() => ({}));
  if (response.ok) return answer;
  if (response.status === 401) setToken(null);
  throw new ApiError(response.status, answer.error ?? response.statusText, answer.invalid);
}

/** @param {unknown} error */
export const asApiError = (error) => (error instanceof ApiError ? error : new ApiError(0, String(error)));
