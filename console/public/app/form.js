// Forms from the JSON Schema. Nothing here knows any key of the config.
import { useId, useState } from "../vendor/hooks.js";
import { Scalar } from "./form_inputs.js";
import { t } from "./i18n.js";
import { html, typed, withCode } from "./ui.js";
import { asTable, isTable, withKey } from "./values.js";

/** @import { Schema, Value } from "./types.js" */
/** @typedef {{id: string, name: string, schema: Schema, value: Value, set: (value: Value) => void, mark: string, required?: boolean}} Control */

/**
 * An absent list and an empty one mean different things, so both can be had.
 * @param {Control} props
 */
function List({ id, name, schema, value, set, mark }) {
  const items = Array.isArray(value) ? value : [];
  const choices = schema.items?.enum;
  const choice = (/** @type {string} */ word) => {
    const toggle = () => set(items.includes(word) ? items.filter((item) => item !== word) : [...items, word]);
    return html`<label class="row tight"><input type="checkbox" checked=${items.includes(word)} onChange=${toggle} />${word}</label>`;
  };
  const row = (/** @type {Value} */ item, /** @type {number} */ index) => html`
    <div class="row tight">
      <${Scalar} name="${name} ${index + 1}" schema=${schema.items ?? {}} value=${item} mark=${mark} required
        set=${(/** @type {Value} */ next) => set(items.map((old, at) => (at === index ? (next ?? "") : old)))} />
      <button type="button" aria-label=${t("console-remove-named", { name: `${name} ${index + 1}` })} onClick=${() => set(items.filter((_, at) => at !== index))}>✕</button>
    </div>`;
  return html`
    <div class="stack" role="group" aria-labelledby="${id}-label">
      ${!choices && items.map(row)}
      <div class="row">
        ${choices ? choices.map(choice) : html`<button type="button" aria-label=${t("console-add-to", { name })} onClick=${() => set([...items, ""])}>${t("console-add")}</button>`}
        ${value === undefined ? html`<span class="soft">${t("console-not-set")}</span>` : html`<button type="button" onClick=${() => set(undefined)}>${t("console-unset")}</button>`}
        ${value !== undefined && items.length === 0 && html`<span class="soft">${t("console-an-empty-list")}</span>`}
      </div>
    </div>`;
}

/** @param {Control} props */
function Pairs({ id, name, schema, value, set, mark }) {
  const [key, setKey] = useState("");
  const add = () => {
    set(withKey(value, key.trim(), asTable(value)[key.trim()] ?? ""));
    setKey("");
  };
  const row = (/** @type {[string, Value]} */ [own, item]) => html`
    <div class="row tight" key=${own}>
      <code>${own}</code>
      <${Scalar} name="${name} ${own}" schema=${schema.additionalProperties} value=${item} mark=${mark}
        set=${(/** @type {Value} */ next) => set(withKey(value, own, next ?? ""))} />
      <button type="button" aria-label=${t("console-remove-named", { name: own })} onClick=${() => set(withKey(value, own, undefined))}>✕</button>
    </div>`;
  return html`
    <div class="stack">
      ${Object.entries(asTable(value)).map(row)}
      <div class="row tight">
        <input id=${id} class="grow" placeholder=${t("console-new-key")} value=${key} onInput=${typed(setKey)} />
        <button type="button" aria-label=${t("console-add-to", { name })} disabled=${!key.trim()} onClick=${add}>${t("console-add")}</button>
      </div>
    </div>`;
}

/**
 * A key that takes one value or a table.
 * @param {Control} props
 */
function Either(props) {
  const [wantsTable, setWantsTable] = useState(isTable(props.value));
  const schema = props.schema.anyOf?.find((choice) => (choice.type === "object") === wantsTable);
  const toggle = () => {
    setWantsTable(!wantsTable);
    props.set(undefined);
  };
  return html`
    <div class="stack">
      <${Input} ...${props} schema=${{ default: props.schema.default, ...schema }} />
      <label class="row soft"><input type="checkbox" checked=${wantsTable} onChange=${toggle} />${t("console-as-a-table")}</label>
    </div>`;
}

/**
 * @param {Control} props
 * @returns {import("./ui.js").Children}
 */
function Input(props) {
  const { type, anyOf } = props.schema;
  if (anyOf) return html`<${Either} ...${props} />`;
  if (type === "array") return html`<${List} ...${props} />`;
  return type === "object"
    ? html`<${Pairs} ...${props} />`
    : html`<div class="row tight"><${Scalar} ...${props} /></div>`;
}

/** @param {Schema} schema */
export const help = (schema) => schema.description && withCode(schema.description);

/** @param {Omit<Control, "id">} props */
function Field(props) {
  const id = useId();
  const [startsOpen] = useState(props.value !== undefined);
  const { name, schema, required } = props;
  if (schema.properties) {
    return html`
      <details class="group" open=${startsOpen}>
        <summary><code>${name}</code> <span class="soft">${help(schema)}</span></summary>
        <${Fields} ...${props} />
      </details>`;
  }
  return html`
    <div class="field">
      <label id="${id}-label" for=${id}>${name}${required && html`<span aria-hidden="true"> *</span>`}</label>
      <${Input} ...${props} id=${id} />
      ${schema.description && html`<p class="soft">${help(schema)}</p>`}
    </div>`;
}

/**
 * @param {{schema: Schema, keys?: string[], value: Value, set: (value: Value) => void, mark: string}} props
 * @returns {import("./ui.js").Children}
 */
export function Fields({ schema, keys = Object.keys(schema.properties ?? {}), value, set, mark }) {
  const field = (/** @type {string} */ key) => html`
    <${Field} key=${key} name=${key} schema=${schema.properties?.[key]} value=${asTable(value)[key]} mark=${mark}
      required=${schema.required?.includes(key)} set=${(/** @type {Value} */ next) => set(withKey(value, key, next))} />`;
  return html`<div class="stack">${keys.map(field)}</div>`;
}
