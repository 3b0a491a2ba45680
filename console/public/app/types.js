// The shapes of the admin API's answers. `Status` and its parts follow src/status.rs.

/** @typedef {{code: string, cause: string, hint: string}} Problem */

/**
 * @typedef {object} Link
 * @property {string} name
 * @property {string} type
 * @property {"disabled" | "connected" | "listening" | "failing" | "idle"} socket
 * @property {string | null} listening
 * @property {string | null} peer
 * @property {boolean} tls
 * @property {Problem | null} problem
 * @property {Tally} [events]
 * @property {number} [dropped]
 * @property {Record<string, number>} [actions]
 * @property {number | null} [last_event]
 * @property {number} [lag_seconds]
 */

/**
 * An upstream has only `received`.
 * @typedef {Partial<Record<"delivered" | "pending", number>>
 *   & {received: number, filtered?: Record<string, number>}} Tally
 */

/** @typedef {{id: string, upstreams: string[], connected: boolean, signed_in: boolean | null, last_event: number | null}} Account */

/**
 * @typedef {object} Status
 * @property {string} version
 * @property {number} time
 * @property {number} uptime_seconds
 * @property {string | null} config_error
 * @property {{fault: string | null, event_bytes: number, dead_letter_bytes: number} | null} journal
 * @property {Link[]} upstreams
 * @property {Link[]} downstreams
 * @property {Account[]} accounts
 * @property {Trouble[]} troubles
 * @property {Trouble[]} past_troubles
 * @property {{name: string, problem: Problem | null}[]} alerts
 */

/**
 * @typedef {object} Trouble
 * @property {string} kind
 * @property {string} subject
 * @property {string | null} chat
 * @property {number} since
 * @property {number | null} ended
 * @property {Problem} problem
 */

/**
 * What a page is given. `path` is what follows its name in the address: `#config/downstream/bot` gives two parts.
 * @typedef {{status: Status, path: string[]}} PageProps
 */

/** @typedef {{text: string, size: number, whole: boolean}} Excerpt */

/**
 * @typedef {object} Route
 * @property {string} downstream
 * @property {"delivered" | "waiting" | "filtered" | "dropped"} state
 * @property {string | null} rule
 * @property {string | null} reason
 * @property {Excerpt | null} [sent]
 */

/**
 * An event, or with the kind "action" a call, or with "guard" what a guard did.
 * @typedef {object} Item
 * @property {number} number
 * @property {number} time
 * @property {string} kind
 * @property {string} account
 * @property {string} [id]
 * @property {string} [upstream]
 * @property {{type: string, id: string} | null} [chat]
 * @property {string | null} [sender]
 * @property {string | null} [sender_name]
 * @property {string} [text]
 * @property {Route[]} [routes]
 * @property {Excerpt} [content]
 * @property {string} [rule]
 * @property {string} [caller]
 * @property {string} [action]
 * @property {string | null} [failure]
 * @property {number} [milliseconds]
 */

/** @typedef {{id: string, downstream: string | null, received: number, reason: string, chat: string | null, event?: string}} Letter */

/** @typedef {{line: number | null, cause: string, fix: string}} Finding */

/** @typedef {string | number | boolean | undefined | List | Table} Value */
/** @typedef {Value[]} List */
/** @typedef {{[key: string]: Value}} Table */

/**
 * @typedef {object} ConfigFile
 * @property {string} file
 * @property {string} version
 * @property {string} text
 * @property {Table | null} values
 * @property {string} secret_mark
 * @property {Finding | null} invalid
 * @property {Finding[]} warnings
 * @property {string[]} [needs_restart]
 */

/**
 * @typedef {{
 *   type?: string | string[], title?: string, description?: string, format?: string, default?: Value, const?: string,
 *   examples?: string[], enum?: string[], items?: Schema, properties?: Record<string, Schema>, required?: string[],
 *   additionalProperties?: Schema | false, anyOf?: Schema[], oneOf?: Schema[], "x-order"?: string[], "x-common"?: string[]
 * }} Schema
 */

export {};
