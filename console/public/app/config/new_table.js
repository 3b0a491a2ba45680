// The form that names a new link or alert.
import { useState } from "../../vendor/hooks.js";
import { t } from "../i18n.js";
import { html, typed } from "../ui.js";
import { help } from "./fields.js";
import { wordFor } from "./labels.js";

/** @import { Schema, Table } from "../types.js" */

/** @param {{title: string, types: Schema[], taken: string[], add: (name: string, table: Table) => void}} props An alert has no `types`. */
export function NewTable({ title, types, taken, add }) {
  const [name, setName] = useState("");
  const [type, setType] = useState(types[0]?.title);
  const isUsable = /^[\p{L}\p{N}_-]+$/u.test(name) && !taken.includes(name);
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    add(name, type ? { type } : {});
  };
  const typeField = html`
    <div class="setting">
      <label for="link-type">${t("console-type")}</label>
      <select id="link-type" value=${type} onChange=${typed(setType)}>
        ${types.map(({ title: own = "" }) => html`<option value=${own}>${wordFor(own) ?? own}</option>`)}
      </select>
      <p class="soft">${help(types.find((own) => own.title === type) ?? {})}</p>
    </div>`;
  return html`
    <form class="stack" onSubmit=${submit}>
      <h3>${title}</h3>
      <div class="settings">
        <div class="setting">
          <label for="link-name">${t("console-name")}</label>
          <input id="link-name" autocomplete="off" autocapitalize="off" value=${name} onInput=${typed(setName)} />
          <p class="soft">${t("console-letters-digits-no-two")}</p>
        </div>
        ${type && typeField}
      </div>
      <div class="row"><button type="submit" class="primary" disabled=${!isUsable}>${t("console-continue")}</button></div>
    </form>`;
}
