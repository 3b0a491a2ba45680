// Each account's chats against each bot, as switches.

/** @param {import("../types.js").PageProps} _props */
export function Chats(_props) {
  return null;
}
