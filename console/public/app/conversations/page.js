// Both sides of a chat, beside the list of chats.
import { t } from "../i18n.js";
import { usePoll } from "../poll.js";
import { html } from "../ui.js";
import { Chat } from "./chat.js";
import { addressOfChat, ChatList } from "./list.js";

/** @param {import("../types.js").PageProps} props */
export function Conversations({ path: [account, type, id] }) {
  /** @type {ReturnType<typeof usePoll<import("./types.js").ChatListing>>} */
  const { value: listing } = usePoll("chats", 3000);
  const chats = (listing?.accounts ?? []).flatMap((owner) =>
    owner.chats.map((chat) => ({ ...chat, account: owner.id })),
  );
  const opened = id ? addressOfChat({ account, type, id }) : undefined;
  const name = chats.find((chat) => chat.id === id && chat.type === type && chat.account === account)?.name;
  const chat = opened
    ? html`<${Chat} key=${opened} chat=${{ account, type, id }} name=${name} />`
    : html`<p class="card empty talk-chat">${t("console-conversations-choose")}</p>`;
  return html`
    <div class="talk ${opened ? "opened" : ""}">
      <${ChatList} chats=${chats} opened=${opened} />
      ${chat}
    </div>`;
}
