// Both sides of a chat.

/** @param {import("../types.js").PageProps} _props */
export function Conversations(_props) {
  return null;
}
