// The shapes of `/api/chats`. They follow src/admin/chats/table.rs.

/** @typedef {"group" | "private"} ChatType */

/**
 * A downstream. With "allow" it gets only the chats on a list, and with "deny" all but those on one.
 * @typedef {{name: string, enabled: boolean, groups: "allow" | "deny", private: "allow" | "deny"}} Bot
 */

/**
 * @typedef {object} Chat
 * @property {ChatType} type
 * @property {string} id
 * @property {string | null} name
 * @property {number | null} last_active
 * @property {boolean} muted
 * @property {number | null} muted_until
 * @property {string[]} passes
 * @property {string[]} filtered
 * @property {Record<string, string>} barred The key that keeps it from a bot whatever its switch says.
 */

/**
 * @typedef {object} ChatAccount
 * @property {string} id
 * @property {boolean} connected
 * @property {boolean} listed
 * @property {boolean} listing
 * @property {Record<string, string>} barred The key that keeps all of its chats from a bot.
 * @property {Chat[]} chats
 */

/** @typedef {{downstreams: Bot[], accounts: ChatAccount[]}} ChatTable */

export {};
