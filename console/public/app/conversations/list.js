// The chats to choose from, the latest first.
import { useState } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { clock, t } from "../i18n.js";
import { html, typed } from "../ui.js";
import { dayName, dayOf } from "./lines.js";

/** @import { ChatKey, ListedChat } from "./types.js" */

/** More are found by searching. */
const MOST_SHOWN = 200;

/** @param {ChatKey} chat */
export const addressOfChat = ({ account, type, id }) => addressOf("conversations", account, type, id);

/** @param {ChatKey} chat */
export const plainName = ({ type, id }) =>
  type === "group" ? t("console-group", { id }) : t("console-private", { id });

/** @param {number} millis */
const when = (millis) => (dayOf(millis) === dayOf(Date.now()) ? clock(millis).slice(0, -3) : dayName(millis));

/** @param {{chats: ListedChat[], opened: string | undefined}} props `opened` is a chat's address */
export function ChatList({ chats, opened }) {
  const [search, setSearch] = useState("");
  const hasSeveralAccounts = chats.some((chat) => chat.account !== chats[0].account);
  const found = chats
    .filter((chat) => `${chat.name ?? ""}\n${chat.id}`.toLowerCase().includes(search.trim().toLowerCase()))
    .sort((one, other) => (other.last_active ?? 0) - (one.last_active ?? 0));
  const row = (/** @type {ListedChat} */ chat) => {
    const address = addressOfChat(chat);
    const account = hasSeveralAccounts && t("console-conversations-of-account", { account: chat.account });
    return html`
      <li key=${address}>
        <a href=${address} aria-current=${address === opened}>
          <b><bdi>${chat.name ?? plainName(chat)}</bdi></b>
          <span class="soft">${chat.last_active && when(chat.last_active)}</span>
          <span class="soft">${[chat.name && plainName(chat), account].filter(Boolean).join(" · ")}</span>
        </a>
      </li>`;
  };
  const label = t("console-conversations-find-chat");
  return html`
    <section class="card talk-list" aria-label=${t("console-page-chats")}>
      <header><input type="search" aria-label=${label} placeholder=${label} onInput=${typed(setSearch)} /></header>
      <ul>
        ${found.slice(0, MOST_SHOWN).map(row)}
        ${found.length > MOST_SHOWN && html`<li class="empty">${t("console-conversations-more-chats", { count: found.length - MOST_SHOWN })}</li>`}
        ${found.length === 0 && html`<li class="empty">${search ? t("console-conversations-nothing-found") : t("console-conversations-no-chats")}</li>`}
      </ul>
    </section>`;
}
