// The table of chats against bots. Only the rows in view are drawn.
import { useState } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { dateTime, span, t } from "../i18n.js";
import { html } from "../ui.js";

/** @import { Switches } from "./switches.js" */
/** @import { Bot, Chat, ChatAccount, ChatType } from "./types.js" */

/** In pixels. Every row is this high, so that the scroll position says which are in view. */
const ROW_HEIGHT = 60;
/** The rows drawn beyond each edge, for fast scrolling and the Tab key. */
const SPARE_ROWS = 8;

const BARS = new Map([
  ["enabled", t("console-chats-barred-enabled")],
  ["from", t("console-chats-barred-from")],
  ["accounts", t("console-chats-barred-accounts")],
  ["filter.users", t("console-chats-barred-users")],
]);

const NEW_CHATS = {
  group: { allow: t("console-chats-new-group-off"), deny: t("console-chats-new-group-on") },
  private: { allow: t("console-chats-new-person-off"), deny: t("console-chats-new-person-on") },
};

/** @param {{bot: Bot, type: ChatType}} props */
function BotHeading({ bot, type }) {
  const key = type === "group" ? "groups" : "private";
  const mode = bot[key];
  return html`
    <th scope="col">
      <a href=${addressOf("config", "downstream", bot.name, `filter.${key}`)} title=${bot.name}>${bot.name}</a>
      <small>${mode === "allow" ? t("console-chats-mode-allow") : t("console-chats-mode-deny")}</small>
      <small>${NEW_CHATS[type][mode]}</small>
    </th>`;
}

/** @param {number} millis */
const ago = (millis) =>
  millis < 120_000 ? t("console-chats-just-now") : t("console-chats-active", { time: span(millis / 1000) });

/** @param {{until: number | null, now: number}} props */
function Mute({ until, now }) {
  if (until === null) return html`<span class="badge warn">${t("console-chats-muted")}</span>`;
  return html`
    <span class="badge warn" title=${t("console-chats-muted-until", { time: dateTime(until) })}>
      ${t("console-chats-muted-for", { time: span((until - now) / 1000) })}
    </span>`;
}

/** @param {{account: ChatAccount, chat: Chat, isShared: boolean, now: number}} props */
const ChatHeading = ({ account, chat, isShared, now }) => html`
  <th scope="row">
    <a href=${addressOf("conversations", account.id, chat.type, chat.id)} title=${chat.name}>
      <bdi>${chat.name ?? t("console-chats-unnamed")}</bdi>
    </a>
    <small>
      ${chat.muted && html`<${Mute} until=${chat.muted_until} now=${now} />`}
      ${isShared && html`<span class="badge idle">${t("console-chats-shared")}</span>`}
      <bdi>${chat.id}</bdi>
      ${chat.last_active !== null && html`<span title=${dateTime(chat.last_active)}>${ago(now - chat.last_active)}</span>`}
    </small>
  </th>`;

/** @param {{bot: string, account: ChatAccount, chat: Chat, switches: Switches}} props */
function Cell({ bot, account, chat, switches }) {
  const bar = [account.barred, chat.barred].find((barred) => Object.hasOwn(barred, bot))?.[bot];
  if (bar)
    return html`<td><a class="soft" href=${addressOf("config", "downstream", bot, bar)}>${BARS.get(bar)}</a></td>`;
  const on = switches.isOn(bot, chat);
  const name = t("console-chats-switch", { bot, chat: chat.name ?? chat.id });
  return html`
    <td>
      <input type="checkbox" role="switch" aria-label=${name} checked=${on} onChange=${() => switches.set(bot, chat, !on)} />
    </td>`;
}

/** What stands for the rows that are not drawn. @param {{rows: number}} props */
const Gap = ({ rows }) => rows > 0 && html`<tr aria-hidden="true" style=${{ height: `${rows * ROW_HEIGHT}px` }}></tr>`;

/**
 * @param {{
 *   account: ChatAccount, type: ChatType, chats: Chat[], bots: Bot[], shared: Set<string>, switches: Switches, now: number
 * }} props
 */
export function SwitchTable({ account, type, chats, bots, shared, switches, now }) {
  const [topRow, setTopRow] = useState(0);
  const first = Math.max(0, Math.min(topRow, chats.length) - SPARE_ROWS);
  const end = Math.min(chats.length, topRow + Math.ceil(innerHeight / ROW_HEIGHT) + SPARE_ROWS);
  const onScroll = (/** @type {Event} */ event) =>
    setTopRow(Math.floor(/** @type {HTMLElement} */ (event.currentTarget).scrollTop / ROW_HEIGHT));
  const row = (/** @type {Chat} */ chat, /** @type {number} */ index) => html`
    <tr key=${chat.id} aria-rowindex=${first + index + 2} style=${{ height: `${ROW_HEIGHT}px` }}>
      <${ChatHeading} account=${account} chat=${chat} isShared=${shared.has(chat.id)} now=${now} />
      ${bots.map(({ name }) => html`<${Cell} key=${name} bot=${name} account=${account} chat=${chat} switches=${switches} />`)}
    </tr>`;
  return html`
    <div class="card chat-table" onScroll=${onScroll} aria-busy=${switches.isSaving} style=${{ "--bots": String(bots.length) }}>
      <table aria-rowcount=${chats.length + 1}>
        <thead>
          <tr aria-rowindex="1">
            <th scope="col">${t("console-chats-name")}</th>
            ${bots.map((bot) => html`<${BotHeading} key=${bot.name} bot=${bot} type=${type} />`)}
          </tr>
        </thead>
        <tbody>
          <${Gap} rows=${first} />
          ${chats.slice(first, end).map(row)}
          <${Gap} rows=${chats.length - end} />
        </tbody>
      </table>
      ${chats.length === 0 && html`<p class="empty">${t("console-chats-none")}</p>`}
    </div>`;
}
