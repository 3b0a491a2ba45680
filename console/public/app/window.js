// Values of the browser that change with an event.
import { useEffect, useState } from "../vendor/hooks.js";

/**
 * What `read` gives, read again at each `event` that reaches the window.
 * @template T
 * @param {string} event
 * @param {() => T} read
 */
export function useWindow(event, read) {
  const [value, setValue] = useState(read);
  useEffect(() => {
    const update = () => setValue(read);
    addEventListener(event, update);
    // The event may have come between the first render and now.
    update();
    return () => removeEventListener(event, update);
  }, [event]);
  return value;
}
