// The names of groups and friends, to offer in lists of ids.
import { useEffect, useState } from "../../vendor/hooks.js";
import { api } from "../api.js";

/** @import { ChatNames } from "./types.js" */
/** @typedef {{accounts: {chats: {type: string, id: string, name: string | null}[]}[]}} Chats */

/** @returns {ChatNames} */
const noNames = () => ({ group: new Map(), private: new Map() });

async function load() {
  /** @type {Chats} */
  const { accounts } = await api("chats");
  const names = noNames();
  for (const { type, id, name } of accounts.flatMap(({ chats }) => chats)) {
    if (name) names[type === "group" ? "group" : "private"].set(String(id), name);
  }
  return names;
}

/** They are asked for whenever the page comes into view. The forms work without them. @param {boolean} visible */
export function useChatNames(visible) {
  const [names, setNames] = useState(noNames);
  useEffect(() => {
    if (visible) load().then(setNames, () => {});
  }, [visible]);
  return names;
}
