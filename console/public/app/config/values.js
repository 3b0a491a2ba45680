// The config's values, and what changed in them.

/** @import { Table, Value } from "../types.js" */

/**
 * @param {Value} value
 * @returns {value is Table}
 */
export const isTable = (value) => typeof value === "object" && !Array.isArray(value);

/** @param {Value} value */
export const asTable = (value) => (isTable(value) ? value : {});

/**
 * A copy with one key set, or with no value removed. An emptied table is no table.
 * @param {Value} table
 * @param {string} key
 * @param {Value} value
 */
function withKey(table, key, value) {
  const entries = Object.entries({ ...asTable(table), [key]: value }).filter(([, kept]) => kept !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/**
 * Whether the top-level `table` holds only other tables, which the user names.
 * @param {string} table
 */
export const isNamed = (table) => ["upstream", "downstream", "alert"].includes(table);

/** Whether `path` is that of a link or an alert. @param {string[]} path */
const isNamedTable = (path) => path.length === 2 && isNamed(path[0]);

/**
 * @param {string[]} path
 * @param {string[]} start
 */
export const startsWith = (path, start) => start.every((key, at) => path[at] === key);

/**
 * @param {Value} values
 * @param {string[]} path
 * @returns {Value}
 */
export const valueAt = (values, path) =>
  path.reduce((table, key) => (Object.hasOwn(asTable(table), key) ? asTable(table)[key] : undefined), values);

/**
 * A copy of `values` with `value` at `path`. A link or an alert stays when its last key goes.
 * @param {Table} values
 * @param {string[]} path
 * @param {Value} value
 * @returns {Table}
 */
export function withValue(values, path, value) {
  if (path.length === 0) return asTable(value);
  const parent = path.slice(0, -1);
  const table = withKey(valueAt(values, parent), path[parent.length], value);
  return withValue(values, parent, table ?? (isNamedTable(parent) ? {} : undefined));
}

/**
 * Single keys, so that the server leaves the rest of the file as it is.
 * @param {Value} before
 * @param {Value} after
 * @param {string[]} path
 * @returns {{path: string[], value: Value | null}[]}
 */
export function changes(before, after, path = []) {
  // An emptied table keeps its header, and so its comments. An empty `platform` would not mean the default.
  const isEmptied = after === undefined && !isNamedTable(path) && path.at(-1) !== "platform";
  if (isTable(before) && (isTable(after) || isEmptied)) {
    const keys = Object.keys({ ...before, ...asTable(after) });
    return keys.flatMap((key) => changes(valueAt(before, [key]), valueAt(after, [key]), [...path, key]));
  }
  return JSON.stringify(before) === JSON.stringify(after) ? [] : [{ path, value: after ?? null }];
}
