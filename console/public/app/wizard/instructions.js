// What to enter on the other side.
import { t } from "../i18n.js";
import { Facts, html, withCode } from "../ui.js";
import { CopyBlock, CopyValue } from "./copy.js";

/** @import { Saved } from "./types.js" */

/**
 * Prose without the line breaks that suit a terminal. Chinese needs no space in their place.
 * @param {string} text
 */
const prose = (text) => withCode(text.replaceAll(/(?<=[^ -~])\n(?=[^ -~])/g, "").replaceAll("\n", " "));

/** @param {Saved} recipe */
function fieldRows({ fields, token }) {
  const named = [
    ["URL", fields.url],
    [t("console-wizard-host"), fields.host],
    [t("console-port"), fields.port],
    ["Token", token],
  ];
  return named
    .filter(([, text]) => text)
    .map(([name, text]) => [name, html`<${CopyValue} name=${name} text=${text} />`]);
}

/**
 * With `onlyFields` the steps' blocks are left out, for a peer that has nothing but a form.
 * @param {{recipe: Saved, onlyFields?: boolean}} props
 */
export function Instructions({ recipe, onlyFields }) {
  const rows = fieldRows(recipe);
  return html`
    ${recipe.steps.map(
      ({ heading, lines, remark }) => html`
        <p>${prose(heading)}</p>
        ${!onlyFields && lines.length > 0 && html`<${CopyBlock} text=${lines.join("\n")} />`}
        ${remark && html`<p class="soft">${prose(remark)}</p>`}`,
    )}
    ${!onlyFields && rows.length > 0 && html`<p class="soft">${t("console-wizard-one-by-one")}</p>`}
    <div class="wizard-fields"><${Facts} rows=${rows} /></div>
    ${recipe.token && html`<p class="soft">${t("console-wizard-token-once")}</p>`}`;
}
