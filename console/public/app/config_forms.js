// The list of links, and the form of the one that is chosen.
import { useState } from "../vendor/hooks.js";
import { Fields, help } from "./form.js";
import { t } from "./i18n.js";
import { html, typed } from "./ui.js";
import { asTable, withKey } from "./values.js";

/** @import { Schema, Table, Value } from "./types.js" */

/** @type {Record<string, {title: string, add: string}>} */
const ROLES = {
  upstream: { title: t("console-upstreams"), add: t("console-add-an-upstream") },
  downstream: { title: t("console-consumers"), add: t("console-add-a-consumer") },
};
/** The first keys of a type are its everyday ones. */
const EVERYDAY_KEYS = 5;

/** @param {{role: string, types: Schema[], taken: string[], add: (name: string, type: string) => void}} props */
function NewLink({ role, types, taken, add }) {
  const [name, setName] = useState("");
  const [type, setType] = useState(types[0].title ?? "");
  const isUsable = /^[\p{L}\p{N}_-]+$/u.test(name) && !taken.includes(name);
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    add(name, type);
  };
  return html`
    <form class="stack" onSubmit=${submit}>
      <h3>${ROLES[role].add}</h3>
      <div class="field">
        <label for="link-name">${t("console-name")}</label>
        <input id="link-name" autocomplete="off" autocapitalize="off" value=${name} onInput=${typed(setName)} />
        <p class="soft">${t("console-letters-digits-no-two")}</p>
      </div>
      <div class="field">
        <label for="link-type">${t("console-type")}</label>
        <select id="link-type" value=${type} onChange=${typed(setType)}>${types.map(({ title }) => html`<option>${title}</option>`)}</select>
        <p class="soft">${help(types.find(({ title }) => title === type) ?? {})}</p>
      </div>
      <div class="row"><button type="submit" class="primary" disabled=${!isUsable}>${t("console-continue")}</button></div>
    </form>`;
}

/** @param {{name: string, schema?: Schema, value: Table, set: (value: Value) => void, remove: () => void, mark: string}} props */
function LinkForm({ name, schema, value, set, remove, mark }) {
  const own = schema?.["x-order"] ?? [];
  const [everyday] = useState(
    own.filter((key, index) => index < EVERYDAY_KEYS || key in value || schema?.required?.includes(key)),
  );
  const fields = (/** @type {string[]} */ keys) =>
    html`<${Fields} schema=${schema} keys=${keys} value=${value} set=${set} mark=${mark} />`;
  const more = own.filter((key) => !everyday.includes(key));
  return html`
    <div class="row">
      <h3 class="grow">${name} <span class="soft">${String(value.type)}</span></h3>
      <button type="button" onClick=${remove}>${t("console-remove-this-link")}</button>
    </div>
    <p class="soft">${schema ? help(schema) : t("console-type-no-form-use")}</p>
    ${fields(everyday)}
    ${more.length > 0 && html`<details class="group"><summary>${t("console-more-settings")}</summary>${fields(more)}</details>`}
    ${schema && html`<h2>${t("console-rules")}</h2>${fields(schema["x-common"] ?? [])}`}`;
}

/** @param {{schema: Schema, values: Table, set: (values: Table) => void, mark: string}} props */
export function Forms({ schema, values, set, mark }) {
  const [{ role, name }, choose] = useState({ role: "", name: "" });
  const roles = Object.keys(ROLES);
  const links = (/** @type {string} */ of) => asTable(values[of]);
  const types = (role && (schema.properties?.[role].additionalProperties || undefined)?.oneOf) || [];
  const setLink = (/** @type {string} */ own, /** @type {Value} */ link) =>
    set(withKey(values, role, withKey(links(role), own, link)) ?? {});
  const entry = (/** @type {string} */ of, /** @type {string} */ own, /** @type {string} */ label) =>
    html`<button type="button" key="${of}.${own}" aria-pressed=${of === role && own === name} onClick=${() => choose({ role: of, name: own })}>${label}</button>`;

  const chosen = role && asTable(links(role)[name]);
  let form;
  if (chosen && name in links(role)) {
    const remove = () => {
      setLink(name, undefined);
      choose({ role: "", name: "" });
    };
    form = html`<${LinkForm} key="${role}.${name}" name=${name} schema=${types.find(({ title }) => title === chosen.type)} value=${chosen}
      set=${(/** @type {Value} */ link) => setLink(name, link)} remove=${remove} mark=${mark} />`;
  } else if (role) {
    const add = (/** @type {string} */ own, /** @type {string} */ type) => {
      setLink(own, { type });
      choose({ role, name: own });
    };
    form = html`<${NewLink} key=${role} role=${role} types=${types} taken=${roles.flatMap((of) => Object.keys(links(of)))} add=${add} />`;
  } else {
    // Alerts are named tables, which the text editor serves.
    const keys = Object.keys(schema.properties ?? {}).filter((key) => ![...roles, "alert"].includes(key));
    form = html`<h3>${t("console-general")}</h3><${Fields} schema=${schema} keys=${keys} value=${values} set=${(/** @type {Value} */ next) => set(asTable(next))} mark=${mark} />`;
  }
  return html`
    <div class="editor">
      <div class="stack menu">
        ${entry("", "", t("console-general"))}
        ${roles.map((of) => html`<h2>${ROLES[of].title}</h2>${Object.keys(links(of)).map((own) => entry(of, own, own))}${entry(of, "", `+ ${ROLES[of].add}`)}`)}
      </div>
      <div class="card stack">${form}</div>
    </div>`;
}
