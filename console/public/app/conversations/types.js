// What the admin API says of conversations.

/** @typedef {{account: string, type: string, id: string}} ChatKey */
/** @typedef {ChatKey & {name: string | null, last_active: number | null}} ListedChat */
/** @typedef {{accounts: {id: string, chats: Omit<ListedChat, "account">[]}[]}} ChatListing */

/**
 * What became of a message for one bot.
 * @typedef {object} Fate
 * @property {string} downstream
 * @property {"passed" | "delivered" | "waiting" | "filtered" | "dropped"} state
 * @property {string | null} reason
 * @property {boolean} [judged_now] whether the reason comes from today's rules, because none was stored
 */

/**
 * @typedef {object} Line
 * @property {string} id
 * @property {number} time
 * @property {"message" | "message_sent" | "notice" | "send"} kind
 * @property {string} text
 * @property {string[]} message_ids
 * @property {string | null} [sender]
 * @property {string | null} [sender_name]
 * @property {Fate[]} [routes]
 * @property {string} [downstream]
 * @property {{kind: string, reason: string} | null} [failure]
 */

/** @typedef {{items: Line[], older: string | null, newer: string}} LinePage */

export {};
