// Who would get a message.

/** @param {import("../types.js").PageProps} _props */
export function Tester(_props) {
  return null;
}
