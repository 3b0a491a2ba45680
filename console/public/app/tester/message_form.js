// The fields that describe a made-up message.
import { t } from "../i18n.js";
import { html, typed } from "../ui.js";

/** @import { Chat } from "../chats/types.js" */

/**
 * What the fields hold. An empty string leaves the choice to the gateway.
 * @typedef {Record<"text" | "type" | "account" | "upstream" | "group" | "user" | "role" | "quote", string>
 *   & {mention: boolean}} Draft
 */

/** The most chats that a field suggests at once. */
const SUGGESTIONS = 30;

const TYPES = [
  ["group", t("console-tester-in-group")],
  ["private", t("console-tester-in-private")],
];
const ROLES = [
  ["member", t("console-tester-member")],
  ["admin", t("console-tester-admin")],
  ["owner", t("console-tester-owner")],
];
const QUOTES = [
  ["", t("console-tester-quote-none")],
  ["bot", t("console-tester-quote-bot")],
  ["other", t("console-tester-quote-other")],
];

/**
 * The id that a field's text stands for: the text itself, unless it is part of a chat's name and not a number.
 * @param {string} text
 * @param {Chat[]} chats
 */
export function idIn(text, chats) {
  const wanted = text.trim();
  if (/^\d*$/.test(wanted) || chats.some((chat) => chat.id === wanted)) return wanted;
  return chats.find((chat) => chat.name?.toLowerCase().includes(wanted.toLowerCase()))?.id ?? wanted;
}

/** @typedef {{label: string, value: string, onValue: (value: string) => void}} FieldProps */

/** @param {FieldProps & {options: string[][]}} props */
const Select = ({ label, value, onValue, options }) => html`
  <label>
    <span class="soft">${label}</span>
    <select aria-label=${label} value=${value} onChange=${typed(onValue)}>
      ${options.map(([option, words]) => html`<option key=${option} value=${option}>${words}</option>`)}
    </select>
  </label>`;

/** An id, with the known chats as suggestions. @param {FieldProps & {list: string, hint: string, chats: Chat[]}} props */
function IdField({ label, value, onValue, list, hint, chats }) {
  const wanted = value.trim().toLowerCase();
  const id = idIn(value, chats) || hint;
  const name = chats.find((chat) => chat.id === id)?.name;
  const matches = chats.filter((chat) => `${chat.name ?? ""} ${chat.id}`.toLowerCase().includes(wanted));
  return html`
    <label>
      <span class="soft">${label}${name && html` · <bdi>${name}</bdi>`}</span>
      <input aria-label=${label} list=${list} autocomplete="off" placeholder=${hint} value=${value} onInput=${typed(onValue)} />
      <datalist id=${list}>
        ${matches.slice(0, SUGGESTIONS).map((chat) => html`<option key=${chat.id} value=${chat.id}>${chat.name}</option>`)}
      </datalist>
    </label>`;
}

/**
 * @param {{
 *   draft: Draft, onChange: (change: Partial<Draft>) => void, accounts: string[], upstreams: string[], chats: Chat[],
 *   usualGroup: string
 * }} props
 */
export function MessageForm({ draft, onChange, accounts, upstreams, chats, usualGroup }) {
  const bind = (/** @type {keyof Draft} */ key) => ({
    value: draft[key],
    onValue: (/** @type {string} */ value) => onChange({ [key]: value }),
  });
  const inGroup = draft.type === "group";
  const groups = chats.filter((chat) => chat.type === "group");
  const people = chats.filter((chat) => chat.type === "private");
  const accountOptions = accounts.map((id) => [id, id]);
  const upstreamOptions = [["", t("console-tester-automatic")], ...upstreams.map((name) => [name, name])];
  return html`
    <div class="tester-fields">
      <label class="wide">
        <span class="soft">${t("console-tester-text")}</span>
        <input value=${draft.text} onInput=${typed((text) => onChange({ text }))} />
      </label>
      ${accounts.length > 1 && html`<${Select} label=${t("console-account")} options=${accountOptions} ...${bind("account")} />`}
      ${upstreams.length > 1 && html`<${Select} label=${t("console-upstream")} options=${upstreamOptions} ...${bind("upstream")} />`}
      <${Select} label=${t("console-tester-where")} options=${TYPES} ...${bind("type")} />
      ${inGroup && html`<${IdField} label=${t("console-tester-group")} hint=${usualGroup || t("console-tester-group-hint")} list="tester-groups" chats=${groups} ...${bind("group")} />`}
      <${IdField} label=${t("console-tester-user")} hint=${t("console-tester-anyone")} list="tester-people" chats=${people} ...${bind("user")} />
      ${inGroup && html`<${Select} label=${t("console-tester-role")} options=${ROLES} ...${bind("role")} />`}
      <${Select} label=${t("console-tester-quote")} options=${QUOTES} ...${bind("quote")} />
      <label class="tick">
        <input type="checkbox" checked=${draft.mention} onChange=${() => onChange({ mention: !draft.mention })} />
        ${t("console-tester-mention")}
      </label>
    </div>`;
}
