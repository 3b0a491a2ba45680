// The config's values, and what changed in them.

/** @import { Table, Value } from "./types.js" */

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
export function withKey(table, key, value) {
  const entries = Object.entries({ ...asTable(table), [key]: value }).filter(([, kept]) => kept !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/**
 * Single keys, so that the server leaves the rest of the file as it is.
 * @param {Value} before
 * @param {Value} after
 * @param {string[]} path
 * @returns {{path: string[], value: Value | null}[]}
 */
export function changes(before, after, path = []) {
  if (isTable(before) && isTable(after)) {
    return Object.keys({ ...before, ...after }).flatMap((key) => changes(before[key], after[key], [...path, key]));
  }
  return JSON.stringify(before) === JSON.stringify(after) ? [] : [{ path, value: after ?? null }];
}
