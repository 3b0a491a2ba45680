// The stage that asks where the bot is, and saves its link.
import { useState } from "../../vendor/hooks.js";
import { t } from "../i18n.js";
import { html, typed } from "../ui.js";
import { Groups, groupNumbers } from "./groups.js";
import { listenerFor, Place } from "./place.js";
import { useRecipeSaver } from "./saving.js";

/** @import { Choice, Preset, Saved } from "./types.js" */

const MAIBOT_14_PATTERN = "ws://127.0.0.1:8001/maim/<bot id>/ws";

/**
 * The form as it starts. MaiBot 1.4's address has a random id, so it has no default.
 * @param {Preset} preset
 * @returns {Choice}
 */
export const firstChoice = ({ link, address, transport }) => ({
  link,
  address: transport === "maim" ? "" : address,
  elsewhere: false,
  token: "",
  groups: "",
});

/**
 * @param {Preset} preset
 * @param {boolean} elsewhere
 */
function addressHelp(preset, elsewhere) {
  if (preset.bot_dials) return elsewhere ? t("console-wizard-listen-elsewhere") : t("console-wizard-listen-here");
  if (elsewhere) return t("console-wizard-dial-elsewhere");
  return preset.transport === "webhook" ? t("console-wizard-post-here") : t("console-wizard-dial-here");
}

/** @param {{isOlder: boolean, onChange: (isOlder: boolean) => void}} props */
function MaibotVersion({ isOlder, onChange }) {
  const option = (/** @type {boolean} */ value, /** @type {string} */ label) => html`
    <label><input type="radio" name="version" checked=${isOlder === value} onChange=${() => onChange(value)} />${label}</label>`;
  return html`
    <fieldset class="wizard-options">
      <legend>${t("console-wizard-maibot-version")}</legend>
      ${option(false, t("console-wizard-maibot-new"))}
      ${option(true, t("console-wizard-maibot-old"))}
    </fieldset>`;
}

/**
 * With `saved`, the form edits that link.
 * @param {{
 *   preset: Preset, choice: Choice, saved?: Saved, isBuiltIn: boolean,
 *   onChange: (choice: Choice) => void, onSaved: (saved: Saved) => void, onBack: () => void
 * }} props
 */
export function BotForm({ preset, choice, saved, isBuiltIn, onChange, onSaved, onBack }) {
  const { save, isBusy, failure } = useRecipeSaver(onSaved);
  const [isOlder, setOlder] = useState(/:\d+\/ws$/.test(choice.address));
  const isMaibot = preset.transport === "maim";
  const needsBotId = isMaibot && !isOlder;
  const groups = groupNumbers(choice.groups);

  const set = (/** @type {keyof Choice} */ key) => (/** @type {string} */ value) =>
    onChange({ ...choice, [key]: value });
  const setPlace = (/** @type {boolean} */ elsewhere) =>
    onChange({
      ...choice,
      elsewhere,
      address: preset.bot_dials ? listenerFor(choice.address, elsewhere) : choice.address,
    });
  const setVersion = (/** @type {boolean} */ older) => {
    setOlder(older);
    set("address")(older ? preset.address : "");
  };
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    // An edit keeps the token, which may have been pasted on the other side by now.
    const token = choice.token.trim() || saved?.token;
    save(preset.name, { ...choice, groups, token, link: saved?.link ?? choice.link, edit: saved !== undefined });
  };

  return html`
    <form class="card stack" onSubmit=${submit}>
      <h3>${preset.title}</h3>
      ${isMaibot && html`<${MaibotVersion} isOlder=${isOlder} onChange=${setVersion} />`}
      <${Place} peer=${preset.title} elsewhere=${choice.elsewhere} onChange=${setPlace} />
      <div class="wizard-field">
        <label for="wizard-address">${preset.bot_dials ? t("console-wizard-listen-address") : t("console-wizard-bot-address")}</label>
        <input id="wizard-address" required spellcheck=${false} autocapitalize="off" value=${choice.address}
          placeholder=${needsBotId ? MAIBOT_14_PATTERN : preset.address} onInput=${typed(set("address"))} />
        ${needsBotId && html`<p class="soft">${t("console-wizard-maibot-paste")} ${t("console-wizard-maibot-untried")}</p>`}
        ${(!needsBotId || choice.elsewhere) && html`<p class="soft">${addressHelp(preset, choice.elsewhere)}</p>`}
      </div>
      <${Groups} text=${choice.groups} onChange=${set("groups")} />
      <details>
        <summary>${t("console-wizard-name-and-token")}</summary>
        <div class="wizard-field">
          <label for="wizard-name">${t("console-name")}</label>
          <input id="wizard-name" disabled=${saved !== undefined} value=${saved?.link ?? choice.link} onInput=${typed(set("link"))} />
        </div>
        ${
          preset.checks_token &&
          html`
            <div class="wizard-field">
              <label for="wizard-token">${t("console-wizard-own-token")}</label>
              <input id="wizard-token" autocomplete="off" spellcheck=${false} autocapitalize="off" value=${choice.token}
                placeholder=${saved ? t("console-wizard-token-kept") : t("console-wizard-token-made")} onInput=${typed(set("token"))} />
            </div>`
        }
      </details>
      ${isBuiltIn && !isMaibot && html`<p class="soft">${t("console-wizard-replaces-built-in")}</p>`}
      ${failure}
      <div class="row">
        <button type="button" disabled=${isBusy} onClick=${onBack}>${t("console-wizard-back")}</button>
        <button type="submit" class="primary" disabled=${isBusy || groups === null}>${t("console-wizard-save")}</button>
      </div>
    </form>`;
}
