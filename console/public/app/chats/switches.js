// Switching a chat on or off for a bot.
import { useEffect, useState } from "../../vendor/hooks.js";
import { api, asApiError } from "../api.js";
import { t } from "../i18n.js";

/** @import { Chat, ChatTable, ChatType } from "./types.js" */

/** The latest request. Each waits for the one before, so that "off, on" cannot arrive as "on, off". */
let latest = /** @type {Promise<unknown>} */ (Promise.resolve());

/**
 * @param {string} downstream
 * @param {{type: ChatType, id: string}} chat
 * @param {boolean} on
 */
export function switchChat(downstream, { type, id }, on) {
  const request = latest.then(() => api("chats/switch", { downstream, type, id, on }));
  latest = request.catch(() => {});
  return request;
}

/** @typedef {{key: string, on: boolean, isSaved: boolean}} Click */

/** @type {(bot: string, chat: Chat) => string} */
const keyOf = (bot, chat) => JSON.stringify([bot, chat.type, chat.id]);

/**
 * The switches of `table`. A click shows at once, and stands until a table from after its save has come.
 * @param {ChatTable | undefined} table
 * @param {() => void} refresh
 */
export function useSwitches(table, refresh) {
  const [clicks, setClicks] = useState(/** @type {Click[]} */ ([]));
  const [failure, setFailure] = useState("");
  useEffect(() => setClicks((all) => all.filter((click) => !click.isSaved)), [table]);

  /** @type {(bot: string, chat: Chat) => boolean} */
  const isOn = (bot, chat) => {
    const key = keyOf(bot, chat);
    return clicks.filter((click) => click.key === key).at(-1)?.on ?? chat.passes.includes(bot);
  };

  /** @type {(bot: string, chat: Chat, on: boolean) => Promise<void>} */
  const set = async (bot, chat, on) => {
    const click = { key: keyOf(bot, chat), on, isSaved: false };
    setFailure("");
    setClicks((all) => [...all, click]);
    try {
      await switchChat(bot, chat, on);
      setClicks((all) => all.map((other) => (other === click ? { ...click, isSaved: true } : other)));
    } catch (error) {
      setClicks((all) => all.filter((other) => other !== click));
      setFailure(t("console-chats-not-saved", { bot, chat: chat.name ?? chat.id, error: asApiError(error).message }));
    }
    refresh();
  };
  return { isOn, set, failure, isSaving: clicks.length > 0 };
}

/** @typedef {ReturnType<typeof useSwitches>} Switches */
