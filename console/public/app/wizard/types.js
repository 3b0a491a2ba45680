// The shapes of `/api/recipes`, and of what the wizard remembers.

/**
 * @typedef {object} Preset
 * @property {string} name
 * @property {string} title
 * @property {string} description
 * @property {"maim" | "reverse_web_socket" | "forward_web_socket" | "webhook"} transport
 * @property {boolean} bot_dials
 * @property {boolean} checks_token
 * @property {"suite" | "run" | "read" | null} tested
 * @property {string} link a free name
 * @property {string} address
 */

/** @typedef {{built_in: boolean, presets: Preset[]}} Offer */
/** @typedef {{heading: string, lines: string[], remark: string | null}} Step */

/**
 * @typedef {object} Recipe
 * @property {string} link
 * @property {object[]} changes
 * @property {Step[]} steps
 * @property {{url?: string, host?: string, port?: string}} fields
 * @property {string | null} token
 */

/**
 * A recipe that is in the config, with the save's warnings and its time by the gateway's clock.
 * @typedef {Recipe & {warnings: import("../types.js").Finding[], time: number}} Saved
 */

/**
 * The form's fields, as typed.
 * @typedef {{link: string, address: string, elsewhere: boolean, token: string, groups: string}} Choice
 */

/**
 * @typedef {object} Progress
 * @property {"napcat" | "framework" | "address" | "connect"} stage
 * @property {boolean} [withNapcat] whether this run has the NapCat stage
 * @property {Saved} [napcat]
 * @property {Preset} [preset]
 * @property {Choice} [choice]
 * @property {Saved} [bot]
 */

export {};
