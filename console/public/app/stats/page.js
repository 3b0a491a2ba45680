// What was received and sent.

/** @param {import("../types.js").PageProps} _props */
export function Stats(_props) {
  return null;
}
