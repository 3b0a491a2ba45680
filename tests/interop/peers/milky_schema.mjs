// Judges Milky frames by the reference schema. Argument: the node_modules that has @saltify/milky-types.
// Each line of standard input is {kind, action, frame}, and is answered with a line that lists its faults.

import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

const entry = pathToFileURL(`${process.argv[2]}/@saltify/milky-types/dist/index.mjs`);
const { Event, zodApiCategories } = await import(entry.href);
const actions = new Map(Object.values(zodApiCategories).flatMap((category) => Object.entries(category.apis)));

/** @param {unknown} value */
function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * Where parsing changed a value. The schema forgives much: it turns a bad segment into the text "[unknown]",
 * drops unknown keys and bad list items, and fills defaults. So a frame that parses may still be wrong.
 * @param {any} written
 * @param {any} parsed
 * @param {string} path
 * @returns {string[]}
 */
function changes(written, parsed, path) {
  if ((isObject(written) && isObject(parsed)) || (Array.isArray(written) && Array.isArray(parsed))) {
    const keys = new Set([...Object.keys(written), ...Object.keys(parsed)]);
    return [...keys].flatMap((key) => changes(written[key], parsed[key], `${path}.${key}`));
  }
  return written === parsed ? [] : [`${path}: ${JSON.stringify(written)} became ${JSON.stringify(parsed)}`];
}

/**
 * @param {import("zod").ZodType | null} schema Null where an action has no parameters or no result.
 * @param {unknown} value
 * @param {string} path
 * @returns {string[]}
 */
function faultsAgainst(schema, value, path) {
  if (schema === null) {
    return changes(value, {}, path);
  }
  const outcome = schema.safeParse(value);
  if (!outcome.success) {
    return outcome.error.issues.map((issue) => `${[path, ...issue.path].join(".")}: ${issue.message}`);
  }
  return changes(value, outcome.data, path);
}

/**
 * The package has no schema for the envelope, so this follows the specification's guide.
 * @param {import("zod").ZodType | null} schema
 * @param {any} response
 * @returns {string[]}
 */
function faultsOfResponse(schema, response) {
  if (response?.status === "ok" && response.retcode === 0) {
    return faultsAgainst(schema, response.data, "response.data");
  }
  const hasCode = Number.isInteger(response?.retcode) && response.retcode !== 0;
  if (hasCode && response.status === "failed" && typeof response.message === "string") {
    return [];
  }
  return ["response: neither a success nor a failure"];
}

/**
 * @param {{kind: "event" | "params" | "response", action: string, frame: unknown}} question
 * @returns {string[]}
 */
function faultsOf({ kind, action, frame }) {
  if (kind === "event") {
    return faultsAgainst(Event, frame, "event");
  }
  const schemas = actions.get(action);
  if (schemas === undefined) {
    return [`${action}: no such action`];
  }
  if (kind === "params") {
    return faultsAgainst(schemas.requestSchema, frame, "params");
  }
  return faultsOfResponse(schemas.responseSchema, frame);
}

for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(faultsOf(JSON.parse(line))));
}
