// One setting: its label, the control that its schema asks for, its help, and what is wrong with it.
import { useId, useState } from "../../vendor/hooks.js";
import { t } from "../i18n.js";
import { html, withCode } from "../ui.js";
import { Scalar } from "./inputs.js";
import { labelOf } from "./labels.js";
import { List, Pairs } from "./lists.js";
import { isNamed, isTable, startsWith, valueAt } from "./values.js";

/** @import { Schema, Value } from "../types.js" */
/** @import { Props } from "./lists.js" */
/** @import { Form, Setting } from "./types.js" */

/**
 * A key that takes one value or a table.
 * @param {Props} props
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
 * @param {Props} props
 * @returns {import("../ui.js").Children}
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

/**
 * Whether `target` is the setting, a part of it, or a table around it that is less than a whole link.
 * @param {string[] | null | undefined} target
 * @param {Setting} setting
 */
export function pointsAt(target, { path }) {
  if (!target || target.length < (isNamed(target[0]) ? 3 : 1)) return false;
  return startsWith(target, path) || startsWith(path, target);
}

/**
 * The errors and warnings about a setting. That of a missing key points at its link.
 * @param {Form} form
 * @param {Setting} setting
 */
export function remarksOn({ remarks, values }, setting) {
  const isMissing = setting.required && valueAt(values, setting.path) === undefined;
  return remarks.filter(
    ({ path, tone }) =>
      pointsAt(path, setting) || (isMissing && tone === "bad" && path && startsWith(setting.path, path)),
  );
}

/**
 * The names to offer for a list of chats.
 * @param {Form} form
 * @param {string} key
 */
function namesFor({ chatNames }, key) {
  if (key.startsWith("filter.groups.")) return chatNames.group;
  return /^filter\.(private|users)\./.test(key) ? chatNames.private : undefined;
}

/** @param {{form: Form, setting: Setting, terse?: boolean}} props `terse` leaves the help to a tooltip. */
export function Field({ form, setting, terse }) {
  const id = useId();
  const { path, key, schema, required } = setting;
  const name = labelOf(path) ?? key;
  const remarks = remarksOn(form, setting);
  const tone = remarks[0]?.tone;
  // An empty list says so itself, in plainer words.
  const toSpellOut = remarks.filter(({ code }) => code !== "config-admits-nobody" && code !== "config-empty-list");
  const classes = ["setting", tone && `marked ${tone}`, pointsAt(form.sought, setting) && "sought"];
  return html`
    <div class=${classes.filter(Boolean).join(" ")} data-key=${key} title=${terse ? schema.description : undefined}>
      <div class="caption">
        <label id="${id}-label" for=${id}>${name}${required && html`<span aria-hidden="true"> *</span>`}</label>
        <code>${key}</code>
      </div>
      <${Input} key=${form.loads} id=${id} name=${name} setting=${key} schema=${schema} required=${required} mark=${form.mark}
        value=${valueAt(form.values, path)} set=${(/** @type {Value} */ next) => form.set(path, next)}
        names=${namesFor(form, key)} invalid=${tone === "bad"} describedBy="${id}-notes" />
      <div id="${id}-notes">
        ${toSpellOut.map((remark) => html`<p class="remark ${remark.tone}">${withCode(remark.cause)}</p>`)}
        ${!terse && schema.description && html`<p class="soft">${help(schema)}</p>`}
      </div>
    </div>`;
}
