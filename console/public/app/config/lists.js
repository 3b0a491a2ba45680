// The controls for lists and for tables of pairs. Their blank rows live only here, and never reach the config.
import { useId, useState } from "../../vendor/hooks.js";
import { t } from "../i18n.js";
import { html, typed } from "../ui.js";
import { Scalar } from "./inputs.js";
import { wordFor } from "./labels.js";
import { asTable } from "./values.js";

/** @import { Value } from "../types.js" */
/** @import { Control } from "./types.js" */
/** @typedef {Control & {setting: string, names?: Map<string, string>}} Props `setting` is the dotted key. */

/** The lists that pass all while unset, and none while empty. */
const ALL_UNLESS_SET = /^(filter\.\w+\.allow|filter\.roles|accounts|from)$/;
/** The lists that have a default while unset, and hold nothing while empty. */
const DEFAULT_UNLESS_SET = /^(filter\.kinds|allow|bot_names|on)$/;

const isBlank = (/** @type {Value} */ value) => String(value ?? "").trim() === "";

/** @param {{name: string, remove: () => void}} props */
const RemoveButton = ({ name, remove }) =>
  html`<button type="button" class="remove" aria-label=${t("console-remove-named", { name })} onClick=${remove}>✕</button>`;

/** @param {{name: string, add: () => void}} props */
function AddButton({ name, add }) {
  const addAndFocus = (/** @type {Event} */ event) => {
    const list = /** @type {HTMLElement} */ (event.currentTarget).closest("[role=group]");
    add();
    // The row is there by the next task.
    setTimeout(() => list?.querySelector(".entries")?.lastElementChild?.querySelector("input")?.focus());
  };
  return html`<button type="button" aria-label=${t("console-add-to", { name })} onClick=${addAndFocus}>${t("console-add")}</button>`;
}

/**
 * Where an unset list and an empty one differ, a select says which it is, and only the select lifts a rule.
 * @param {Props} props
 */
export function List({ id, name, setting, schema, value, set, mark, names, invalid, describedBy }) {
  const suggestions = useId();
  const passesAll = ALL_UNLESS_SET.test(setting);
  const hasModes = passesAll || DEFAULT_UNLESS_SET.test(setting);
  const usual = Array.isArray(schema.default) ? schema.default : [];
  const choices = schema.items?.enum;
  /** @type {Value[]} */
  const items = Array.isArray(value) ? value : [];
  const [rows, setRows] = useState(items);
  // Whether the list is a rule even with no rows. One that began as no rule goes back to that.
  const [isRule, setIsRule] = useState(value !== undefined);

  const update = (/** @type {Value[]} */ next) => {
    setRows(next);
    const filled = next.filter((item) => !isBlank(item));
    // Unticking the last of a default's choices means none.
    const mayBeEmpty = hasModes && (isRule || (choices && usual.length > 0));
    set(filled.length > 0 || mayBeEmpty ? filled : undefined);
  };
  const setMode = (/** @type {string} */ mode) => {
    setIsRule(mode === "only");
    setRows(mode === "only" ? usual : []);
    set(mode === "only" ? usual : undefined);
  };
  const choice = (/** @type {string} */ word) => {
    const checked = value === undefined ? usual : items;
    const toggle = () => update(checked.includes(word) ? checked.filter((item) => item !== word) : [...checked, word]);
    return html`<label class="row tight"><input type="checkbox" checked=${checked.includes(word)} onChange=${toggle} />${wordFor(word) ?? word}</label>`;
  };
  const row = (/** @type {Value} */ item, /** @type {number} */ index) => html`
    <div class="row tight">
      <${Scalar} name="${name} ${index + 1}" schema=${schema.items ?? {}} value=${item} mark=${mark} invalid=${invalid}
        describedBy=${describedBy} suggestions=${names && suggestions}
        set=${(/** @type {Value} */ next) => update(rows.map((old, at) => (at === index ? (next ?? "") : old)))} />
      ${names?.has(String(item)) && html`<bdi class="chat-name">${names.get(String(item))}</bdi>`}
      <${RemoveButton} name="${name} ${index + 1}" remove=${() => update(rows.filter((_, at) => at !== index))} />
    </div>`;
  const addButton = !choices && html`<${AddButton} name=${name} add=${() => setRows([...rows, ""])} />`;
  const mode = html`
    <select class="grow" aria-label=${t("console-config-list-mode", { name })} value=${value === undefined ? "unset" : "only"} onChange=${typed(setMode)}>
      <option value="unset">${passesAll ? t("console-config-list-all") : t("console-config-list-default")}</option>
      <option value="only">${t("console-config-list-only")}</option>
    </select>`;
  return html`
    <div class="stack" role="group" aria-labelledby="${id}-label">
      ${hasModes && html`<div class="row tight">${mode}${addButton}</div>`}
      ${choices ? html`<div class="row">${choices.map(choice)}</div>` : rows.length > 0 && html`<div class="stack entries">${rows.map(row)}</div>`}
      ${!hasModes && html`<div class="row">${addButton}</div>`}
      ${hasModes && value !== undefined && items.length === 0 && html`<p class="remark warn">${passesAll ? t("console-config-list-nobody") : t("console-config-list-none")}</p>`}
      ${names && rows.length > 0 && html`<datalist id=${suggestions}>${[...names].map(([chat, title]) => html`<option value=${chat} label=${title} />`)}</datalist>`}
    </div>`;
}

/** @typedef {{key: string, value: Value, wasBlank?: boolean}} Pair */

/** @param {Props} props */
export function Pairs({ id, name, setting, schema, value, set, mark, invalid, describedBy }) {
  /** @type {Pair[]} */
  const pairs = Object.entries(asTable(value)).map(([key, item]) => ({ key, value: item, wasBlank: isBlank(item) }));
  const [rows, setRows] = useState(pairs);
  // A forcing prefix may be replaced by nothing.
  const isFilled = (/** @type {Pair} */ pair) =>
    !isBlank(pair.key) && (!isBlank(pair.value) || pair.wasBlank || setting === "trigger.force");
  const update = (/** @type {Pair[]} */ next) => {
    setRows(next);
    const filled = next.filter(isFilled).map((pair) => [pair.key, pair.value ?? ""]);
    set(filled.length > 0 ? Object.fromEntries(filled) : undefined);
  };
  const row = (/** @type {Pair} */ pair, /** @type {number} */ index) => {
    const edit = (/** @type {Partial<Pair>} */ part) =>
      update(rows.map((old) => (old === pair ? { ...old, ...part } : old)));
    return html`
      <div class="row tight">
        <input class="grow" aria-label=${t("console-config-pair-key", { name, row: index + 1 })} placeholder=${t("console-new-key")}
          autocapitalize="off" aria-invalid=${invalid} aria-describedby=${describedBy} value=${pair.key} onInput=${typed((key) => edit({ key }))} />
        <${Scalar} name=${t("console-config-pair-value", { name, row: index + 1 })} schema=${schema.additionalProperties || {}}
          value=${pair.value} mark=${mark} set=${(/** @type {Value} */ next) => edit({ value: next })} />
        <${RemoveButton} name="${name} ${index + 1}" remove=${() => update(rows.filter((old) => old !== pair))} />
      </div>`;
  };
  return html`
    <div class="stack" role="group" aria-labelledby="${id}-label">
      ${rows.length > 0 && html`<div class="stack entries">${rows.map(row)}</div>`}
      <div class="row"><${AddButton} name=${name} add=${() => setRows([...rows, { key: "", value: "" }])} /></div>
    </div>`;
}
