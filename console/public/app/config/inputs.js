// The control for one value: a switch, a select, a secret or a line of text.
import { useState } from "../../vendor/hooks.js";
import { t } from "../i18n.js";
import { html, typed } from "../ui.js";
import { wordFor } from "./labels.js";

/** @typedef {import("./types.js").Control} Props */

/**
 * Digits become a number where the schema takes one and JavaScript holds it exactly.
 * @param {string} text
 * @param {import("../types.js").Schema} schema
 */
function read(text, schema) {
  if (text === "") return undefined;
  const isNumber =
    [schema.type].flat().includes("integer") && Number.isSafeInteger(Number(text)) && String(Number(text)) === text;
  return isNumber ? Number(text) : text;
}

/** @param {Props} props */
function Line({ id, name, schema, value, set, required, invalid, describedBy, suggestions }) {
  // A variable's name is no secret, and someone who types a new token may want to see it.
  const [shown, setShown] = useState(typeof value === "string" && value.startsWith("${"));
  const isSecret = schema.format === "password";
  const example = schema.examples?.[0] && t("console-such-as", { example: schema.examples[0] });
  return html`
    <input id=${id} class="grow" type=${isSecret && !shown ? "password" : "text"} aria-label=${id ? undefined : name}
      autocomplete=${isSecret ? "new-password" : "off"} autocapitalize="off" spellcheck=${false} aria-required=${required}
      aria-invalid=${invalid} aria-describedby=${describedBy} list=${suggestions}
      placeholder=${schema.default ?? example} value=${value ?? ""} onInput=${typed((text) => set(read(text, schema)))} />
    ${isSecret && html`<button type="button" aria-pressed=${shown} onClick=${() => setShown(!shown)}>${t("console-show")}</button>`}`;
}

/** @param {Props} props */
export function Scalar(props) {
  const { id, name, schema, value, set, mark, invalid, describedBy } = props;
  if (typeof value === "string" && value.startsWith(mark)) {
    return html`
      <span class="soft grow">${mark} ${t("console-hidden-kept-when-you")}</span>
      <button id=${id} type="button" aria-label=${t("console-replace-named", { name })} onClick=${() => set(undefined)}>${t("console-replace")}</button>`;
  }
  if (schema.type === "boolean") {
    const isOn = (value ?? schema.default) === true;
    return html`<input id=${id} type="checkbox" role="switch" aria-describedby=${describedBy} checked=${isOn} onChange=${() => set(!isOn === schema.default ? undefined : !isOn)} />`;
  }
  if (!schema.enum) return html`<${Line} ...${props} />`;
  // The file may hold a variable here.
  const choices = new Set([...schema.enum, ...(value === undefined ? [] : [String(value)])]);
  return html`
    <select id=${id} class="grow" aria-invalid=${invalid} aria-describedby=${describedBy} value=${value ?? ""} onChange=${typed((word) => set(word || undefined))}>
      <option value="">${schema.default ? t("console-default", { value: wordFor(String(schema.default)) ?? "" }) : t("console-not-set")}</option>
      ${[...choices].map((word) => html`<option value=${word}>${wordFor(word) ?? word}</option>`)}
    </select>`;
}
