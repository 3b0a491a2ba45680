// The address after `#`: a page's name, and then what to show on it.

/** @param {...string} parts */
export const addressOf = (...parts) => `#${parts.map(encodeURIComponent).join("/")}`;

/** The parts of the current address. One that is not validly encoded has none. */
export function currentAddress() {
  try {
    return location.hash.slice(1).split("/").map(decodeURIComponent);
  } catch {
    return [];
  }
}
