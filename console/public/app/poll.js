// Asking the admin API again and again.
import { useEffect, useState } from "../vendor/hooks.js";
import { api, asApiError } from "./api.js";

/**
 * Asks again `pause` milliseconds after each answer, while the tab is visible. With no route it rests.
 * A route that is a function is called before each request, and must stay the same function.
 * @template T
 * @param {string | (() => string) | null} route
 * @param {number} pause
 * @returns {{value?: T, error?: import("./api.js").ApiError, refresh: () => void}}
 */
export function usePoll(route, pause) {
  const [state, setState] = useState(/** @type {{value?: T, error?: import("./api.js").ApiError}} */ ({}));
  const [round, setRound] = useState(0);
  useEffect(() => {
    if (route === null) return;
    let timer = 0;
    let active = true;
    const ask = async () => {
      try {
        const value = document.hidden
          ? undefined
          : /** @type {T} */ (await api(typeof route === "string" ? route : route()));
        if (active && value) setState({ value });
      } catch (error) {
        if (active) setState(({ value }) => ({ value, error: asApiError(error) }));
      }
      if (active) timer = setTimeout(ask, pause);
    };
    ask();
    return () => {
      active = false;
      clearTimeout(timer);
    };
  }, [route, pause, round]);
  return { ...state, refresh: () => setRound((last) => last + 1) };
}
