// The list of links and alerts, and the form of the one that the address names.
import { useEffect, useRef } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { t } from "../i18n.js";
import { html, Notice } from "../ui.js";
import { AlertTest } from "./alert_test.js";
import { Field } from "./fields.js";
import { wordFor } from "./labels.js";
import { NewTable } from "./new_table.js";
import { Sections, settingsOf } from "./sections.js";
import { asTable, changes, isNamed, valueAt } from "./values.js";

/** @import { Schema, Table } from "../types.js" */
/** @import { Form } from "./types.js" */

/** @type {Record<string, {title: string, add: string}>} */
const ROLES = {
  downstream: { title: t("console-config-bots"), add: t("console-config-add-by-type") },
  upstream: { title: t("console-upstreams"), add: t("console-add-an-upstream") },
  alert: { title: t("console-config-alerts"), add: t("console-config-add-alert") },
};

/**
 * The schema of each table that `role` holds.
 * @param {Schema} schema
 * @param {string} role
 * @returns {Schema}
 */
const schemaOfRole = (schema, role) => schema.properties?.[role].additionalProperties || {};

/** @param {{form: Form, schema: Schema, saved: Table, role: string, name: string, remove: () => void}} props */
function NamedForm({ form, schema, saved, role, name, remove }) {
  const path = [role, name];
  const table = asTable(valueAt(form.values, path));
  const isAlert = role === "alert";
  const ofRole = schemaOfRole(schema, role);
  const own = isAlert ? ofRole : ofRole.oneOf?.find(({ title }) => title === table.type);
  const settings = settingsOf(own ?? {}, path);
  const enabled = settings.find(({ key }) => key === "enabled");
  return html`
    <div class="row heading">
      <h3 class="grow">${name} ${!isAlert && html`<span class="soft">${wordFor(String(table.type)) ?? String(table.type)}</span>`}</h3>
      ${enabled && html`<${Field} form=${form} setting=${enabled} terse />`}
      <button type="button" onClick=${remove}>${isAlert ? t("console-config-remove-alert") : t("console-remove-this-link")}</button>
    </div>
    ${!own && html`<p class="soft">${t("console-type-no-form-use")}</p>`}
    <${Sections} form=${form} role=${role} settings=${settings.filter((setting) => setting !== enabled)} />
    ${isAlert && html`<${AlertTest} name=${name} isSaved=${changes(valueAt(saved, path), table, path).length === 0} />`}`;
}

/** @typedef {{form: Form, schema: Schema, saved: Table, place: string[], go: (place: string[]) => void}} Props */

/** @param {Props} props */
function ChosenForm({ form, schema, saved, place: [role, name], go }) {
  if (!isNamed(role)) {
    return html`<h3>${t("console-general")}</h3><${Sections} form=${form} role="general" settings=${settingsOf(schema, [])} />`;
  }
  if (!name) {
    const rivals = role === "alert" ? [role] : ["upstream", "downstream"];
    const taken = rivals.flatMap((rival) => Object.keys(asTable(form.values[rival])));
    const add = (/** @type {string} */ own, /** @type {Table} */ table) => {
      form.set([role, own], table);
      go([role, own]);
    };
    return html`<${NewTable} key=${role} title=${ROLES[role].add} types=${schemaOfRole(schema, role).oneOf ?? []} taken=${taken} add=${add} />`;
  }
  if (valueAt(form.values, [role, name]) === undefined) {
    return html`<${Notice} tone="idle">${t("console-config-no-such-table", { name })}<//>`;
  }
  const remove = () => {
    form.set([role, name], undefined);
    go(["general"]);
  };
  return html`<${NamedForm} key="${role}.${name}" form=${form} schema=${schema} saved=${saved} role=${role} name=${name} remove=${remove} />`;
}

/** @param {Props} props `place` is the address after `#config`. */
export function Forms(props) {
  const { form, place, go } = props;
  const card = useRef(/** @type {HTMLElement | null} */ (null));
  useEffect(() => {
    const field = card.current?.querySelector(".sought");
    field?.scrollIntoView({ block: "center" });
    /** @type {HTMLElement | null | undefined} */
    const control = field?.querySelector("input, select, button");
    control?.focus({ preventScroll: true });
  }, [form.sought, form.sought && valueAt(form.values, place.slice(0, 2)) === undefined]);

  const chosen = (isNamed(place[0]) ? place.slice(0, 2) : ["general"]).join("/");
  const entry = (/** @type {string[]} */ target, /** @type {string} */ label) =>
    html`<button type="button" key=${target.join("/")} class=${isNamed(target[0]) && !target[1] ? "adds" : undefined}
      aria-pressed=${target.join("/") === chosen} onClick=${() => go(target)}>${label}</button>`;
  const entries = (/** @type {string} */ role) => html`
    <h2>${ROLES[role].title}</h2>
    ${Object.keys(asTable(form.values[role])).map((name) => entry([role, name], name))}
    ${role === "downstream" && html`<a class="adds" href=${addressOf("add-bot")}>+ ${t("console-config-add-bot")}</a>`}
    ${entry([role], `+ ${ROLES[role].add}`)}`;
  return html`
    <div class="editor">
      <div class="stack menu">${entry(["general"], t("console-general"))}${Object.keys(ROLES).map(entries)}</div>
      <div class="card stack" ref=${card}><${ChosenForm} ...${props} /></div>
    </div>`;
}
