// The shapes of `/api/stats`, and of the page's own choices.

/**
 * For a bot, `received` is what was passed to it.
 * @typedef {{received: number, sent: number, failed: number}} Figures
 */

/**
 * The row for all others has no account.
 * @typedef {Figures & {account: string | null, type?: "group" | "private", id?: string, name?: string | null}} PlaceFigures
 */

/**
 * @typedef {object} Report
 * @property {Figures} totals
 * @property {(Figures & {time: number})[]} hours
 * @property {PlaceFigures[]} accounts
 * @property {PlaceFigures[]} chats
 * @property {(Figures & {name: string})[]} downstreams
 * @property {boolean} chats_stored
 */

/**
 * One way in which the page is narrowed: what to call it, and the parameters that ask for it.
 * @typedef {{label: string, parameters: Record<string, string>}} Choice
 */

/**
 * One row of a ranking. The row for all others cannot be chosen.
 * @typedef {{label: string, detail?: string, figures: Figures, choice?: Choice, messages?: string}} Rank
 */

/**
 * An hour or a day of a chart. `tick` is its short name on the axis.
 * @typedef {Figures & {label: string, tick: string}} Period
 */

export {};
