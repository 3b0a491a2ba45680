// Which groups the new bot hears.
import { t } from "../i18n.js";
import { usePoll } from "../poll.js";
import { html, typed } from "../ui.js";

/** @typedef {{type: string, id: string, name: string | null}} Chat */

const CHATS_PAUSE_MILLISECONDS = 5000;

/** @param {string} text */
const words = (text) =>
  text
    .normalize("NFKC")
    .split(/[\s,;、]+/)
    .filter(Boolean);

/**
 * The group numbers in `text`, or null if it holds anything else.
 * @param {string} text
 */
export const groupNumbers = (text) =>
  words(text).every((word) => /^[1-9]\d{0,14}$/.test(word)) ? [...new Set(words(text).map(Number))] : null;

/** The names of the accounts' groups, by number. */
function useKnownGroups() {
  /** @type {ReturnType<typeof usePoll<{accounts: {chats: Chat[]}[]}>>} */
  const { value } = usePoll("chats", CHATS_PAUSE_MILLISECONDS);
  const chats = value?.accounts.flatMap((account) => account.chats) ?? [];
  const groups = chats.filter(({ type, id }) => type === "group" && groupNumbers(id));
  return new Map(groups.map(({ id, name }) => [id, name]));
}

/** @param {{text: string, onChange: (text: string) => void}} props */
export function Groups({ text, onChange }) {
  const isValid = groupNumbers(text) !== null;
  const known = useKnownGroups();
  const chosen = words(text);
  const names = chosen.map((id) => known.get(id)).filter(Boolean);
  const offered = [...known].filter(([id]) => !chosen.includes(id));
  return html`
    <div class="wizard-field">
      <label for="wizard-groups">${t("console-wizard-groups")}</label>
      <input id="wizard-groups" value=${text} placeholder=${t("console-wizard-all-groups")} aria-invalid=${!isValid} onInput=${typed(onChange)} />
      ${names.length > 0 && html`<div class="row">${names.map((name) => html`<bdi class="badge good">${name}</bdi>`)}</div>`}
      ${
        offered.length > 0 &&
        html`
          <select aria-label=${t("console-wizard-pick-group")} value="" onChange=${typed((id) => onChange([...chosen, id].join(", ")))}>
            <option value="">${t("console-wizard-pick-group")}</option>
            ${offered.map(([id, name]) => html`<option key=${id} value=${id}>${name ? `${id} · ${name}` : id}</option>`)}
          </select>`
      }
      <p class=${isValid ? "soft" : "soft bad"}>${isValid ? t("console-wizard-groups-help") : t("console-wizard-groups-invalid")}</p>
    </div>`;
}
