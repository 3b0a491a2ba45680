// The stage that offers the frameworks as cards.
import { useState } from "../../vendor/hooks.js";
import { t } from "../i18n.js";
import { Badge, html, typed } from "../ui.js";

/** @import { Preset } from "./types.js" */

const POPULAR = ["maibot", "astrbot", "nonebot", "koishi", "yunzai"];
const EVIDENCE = {
  suite: ["good", t("console-wizard-tested-suite")],
  run: ["idle", t("console-wizard-tested-run")],
  read: ["idle", t("console-wizard-tested-read")],
};

/** @param {{preset: Preset, onChoose: (preset: Preset) => void}} props */
function Card({ preset, onChoose }) {
  const [tone, evidence] = preset.tested ? EVIDENCE[preset.tested] : [];
  return html`
    <button type="button" class="card wizard-card" onClick=${() => onChoose(preset)}>
      <strong>${preset.title}</strong>
      <span class="soft">${preset.description}</span>
      ${evidence && html`<${Badge} tone=${tone}>${evidence}<//>`}
    </button>`;
}

/** @param {{presets: Preset[], onChoose: (preset: Preset) => void}} props */
export function FrameworkStage({ presets, onChoose }) {
  const [search, setSearch] = useState("");
  const [showsAll, setShowsAll] = useState(false);
  const popular = POPULAR.flatMap((name) => presets.filter((preset) => preset.name === name));
  const others = presets.filter((preset) => !POPULAR.includes(preset.name));
  const wanted = search.trim().toLowerCase();
  const matches = (/** @type {Preset} */ { name, title, description }) =>
    `${name} ${title} ${description}`.toLowerCase().includes(wanted);
  const isShort = !showsAll && !wanted;
  const found = isShort ? popular : [...popular, ...others].filter(matches);
  const shown = found.length > 0 ? found : others.filter((preset) => preset.tested === null);
  return html`
    <div class="row">
      <h3 class="grow">${t("console-wizard-which-framework")}</h3>
      <input type="search" aria-label=${t("console-search")} placeholder=${t("console-search")} value=${search} onInput=${typed(setSearch)} />
    </div>
    ${found.length === 0 && html`<p class="soft">${t("console-wizard-none-found")}</p>`}
    <div class="wizard-cards">
      ${shown.map((preset) => html`<${Card} key=${preset.name} preset=${preset} onChoose=${onChoose} />`)}
      ${
        isShort &&
        html`
          <button type="button" class="card wizard-card" onClick=${() => setShowsAll(true)}>
            <strong>${t("console-wizard-more")}</strong>
            <span class="soft">${t("console-wizard-more-about", { count: others.length })}</span>
          </button>`
      }
    </div>`;
}
