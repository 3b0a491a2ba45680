// Each account's chats against each bot, as switches. `#chats/ACCOUNT/private` opens one account's private chats.
import { useMemo, useState } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { api } from "../api.js";
import { number, t } from "../i18n.js";
import { usePoll } from "../poll.js";
import { html, Notice, typed } from "../ui.js";
import { useSwitches } from "./switches.js";
import { SwitchTable } from "./table.js";

/** @import { Chat, ChatAccount, ChatTable, ChatType } from "./types.js" */

const POLL_PAUSE = 3000;

/**
 * `chats` in the order in which they were first seen, so that no row moves under the pointer.
 * @param {Chat[]} chats
 * @param {Map<string, number>} places By id. New chats are added at the end.
 */
function inSteadyOrder(chats, places) {
  for (const { id } of chats) {
    if (!places.has(id)) places.set(id, places.size);
  }
  return [...chats].sort((one, other) => (places.get(one.id) ?? 0) - (places.get(other.id) ?? 0));
}

/** @type {(account: ChatAccount, type: ChatType) => Chat[]} */
const chatsOf = (account, type) => account.chats.filter((chat) => chat.type === type);

/** @type {(account: string, type: ChatType) => void} */
const open = (account, type) => location.replace(addressOf("chats", account, type));

/** @param {{accounts: ChatAccount[], account: ChatAccount, type: ChatType}} props */
function Choice({ accounts, account, type }) {
  const count = (/** @type {ChatType} */ of) => number(chatsOf(account, of).length);
  const option = (/** @type {ChatAccount} */ { id, connected }) =>
    html`<option key=${id} value=${id}>${connected ? id : t("console-chats-offline", { account: id })}</option>`;
  return html`
    <select aria-label=${t("console-account")} value=${account.id} onChange=${typed((id) => open(id, type))}>
      ${accounts.map(option)}
    </select>
    <button type="button" aria-pressed=${type === "group"} onClick=${() => open(account.id, "group")}>
      ${t("console-chats-groups", { count: count("group") })}
    </button>
    <button type="button" aria-pressed=${type === "private"} onClick=${() => open(account.id, "private")}>
      ${t("console-chats-private", { count: count("private") })}
    </button>`;
}

/** @param {{table: ChatTable, account: ChatAccount, type: ChatType, now: number, refresh: () => void}} props */
function AccountChats({ table, account, type, now, refresh }) {
  const [search, setSearch] = useState("");
  const [isRefreshing, setRefreshing] = useState(false);
  const switches = useSwitches(table, refresh);
  const places = useMemo(() => new Map(), [account.id, type]);
  const ordered = useMemo(() => inSteadyOrder(chatsOf(account, type), places), [account, places]);
  const shared = useMemo(() => {
    const others = table.accounts.filter((other) => other !== account);
    return new Set(others.flatMap((other) => chatsOf(other, type)).map((chat) => chat.id));
  }, [account, type]);
  const wanted = search.trim().toLowerCase();
  const chats = ordered.filter((chat) => `${chat.name ?? ""} ${chat.id}`.toLowerCase().includes(wanted));
  const isListing = isRefreshing || account.listing;
  const askAgain = async () => {
    setRefreshing(true);
    // A failure shows at the next poll.
    await api("chats?refresh=true").catch(() => {});
    setRefreshing(false);
    refresh();
  };
  return html`
    <div class="row chat-tools">
      <${Choice} accounts=${table.accounts} account=${account} type=${type} />
      <input type="search" value=${search} onInput=${typed(setSearch)}
        aria-label=${t("console-chats-search")} placeholder=${t("console-chats-search")} />
      <button type="button" disabled=${isListing || !account.connected} onClick=${askAgain}>
        ${isListing ? t("console-chats-listing") : t("console-chats-refresh")}
      </button>
    </div>
    ${switches.failure && html`<${Notice} tone="bad">${switches.failure}<//>`}
    <${SwitchTable} key=${`${account.id} ${type} ${wanted}`} account=${account} type=${type} chats=${chats}
      bots=${table.downstreams} shared=${shared} switches=${switches} now=${now} />
    ${!account.listed && html`<p class="soft">${t("console-chats-unlisted")}</p>`}
    ${ordered.some((chat) => shared.has(chat.id)) && html`<p class="soft">${t("console-chats-shared-note")}</p>`}`;
}

/** @param {import("../types.js").PageProps} props */
export function Chats({ status, path: [accountId, typeName] }) {
  /** @type {ReturnType<typeof usePoll<ChatTable>>} */
  const { value: table, error, refresh } = usePoll("chats", POLL_PAUSE);
  const account = table?.accounts.find(({ id }) => id === accountId) ?? table?.accounts[0];
  const type = typeName === "private" ? "private" : "group";
  // That the gateway is gone is the frame's to say.
  const failure = error?.status ? error.message : null;
  return html`
    <p class="soft">${t("console-chats-intro")}</p>
    ${failure && html`<${Notice} tone="bad">${failure}<//>`}
    ${table?.downstreams.length === 0 && html`<${Notice} tone="idle"><a href="#add-bot">${t("console-chats-no-bot")}</a><//>`}
    ${table && !account && html`<p class="card empty">${t("console-chats-no-account")}</p>`}
    ${account && html`<${AccountChats} table=${table} account=${account} type=${type} now=${status.time} refresh=${refresh} />`}`;
}
