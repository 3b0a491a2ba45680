// The shapes that the config page passes around.

/** @import { Schema, Table, Value } from "../types.js" */

/** @typedef {import("../types.js").Finding & {code?: string, path?: string[] | null}} Finding */
/** @typedef {Finding & {tone: "bad" | "warn"}} Remark An error or a warning. */
/** @typedef {{text: string} | {changes: object[]}} Proposal What a save would send. */
/** @typedef {Record<"group" | "private", Map<string, string>>} ChatNames By id. */

/**
 * What every field is given.
 * @typedef {object} Form
 * @property {Table} values With the unsaved changes.
 * @property {(path: string[], value: Value) => void} set
 * @property {string} mark What a hidden secret starts with.
 * @property {Remark[]} remarks
 * @property {string[] | null} sought The key or table that the address names.
 * @property {ChatNames} chatNames
 * @property {number} loads How often the file was loaded. A field forgets what it holds at each.
 */

/** @typedef {{path: string[], key: string, schema: Schema, required: boolean}} Setting `key` is dotted, and starts within its link. */

/**
 * @typedef {object} Control
 * @property {string} [id]
 * @property {string} name
 * @property {Schema} schema
 * @property {Value} value
 * @property {(value: Value) => void} set
 * @property {string} mark
 * @property {boolean} [required]
 * @property {boolean} [invalid]
 * @property {string} [describedBy]
 * @property {string} [suggestions] The id of a datalist.
 */

export {};
