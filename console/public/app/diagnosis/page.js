// Troubles, the doctor and the log.

/** @param {import("../types.js").PageProps} _props */
export function Diagnosis(_props) {
  return null;
}
