// Set-up, and adding a bot.

/** @param {import("../types.js").PageProps} _props */
export function Wizard(_props) {
  return null;
}
