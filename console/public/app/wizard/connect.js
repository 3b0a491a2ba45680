// The last stage: what to paste in the bot, and the wait for its link to turn green.
import { useContext, useEffect } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { t } from "../i18n.js";
import { Badge, html, Notice, Stale, withCode } from "../ui.js";
import { Instructions } from "./instructions.js";
import { forgetProgress } from "./progress.js";

/** @import { Link, Status } from "../types.js" */
/** @import { Preset, Saved } from "./types.js" */

/** A status that is this much later than the save has the link, unless it was removed. */
const SETTLING_MILLISECONDS = 10_000;

/** @param {{status: Status, preset: Preset, saved: Saved, link?: Link}} props */
function Waiting({ status, preset, saved, link }) {
  if (link ? link.socket === "disabled" : status.time > saved.time + SETTLING_MILLISECONDS) {
    return html`<${Notice} tone="warn">${t("console-wizard-link-gone")}<//>`;
  }
  const hasAccount = status.accounts.some((account) => account.connected);
  const needsAccount = preset.transport === "reverse_web_socket" || preset.transport === "webhook";
  if (needsAccount && !hasAccount) {
    return html`
      <p>${t("console-wizard-needs-account")} <a href=${addressOf("add-bot", "napcat")}>${t("console-wizard-napcat-title")}</a></p>`;
  }
  return html`
    <p>${preset.transport === "webhook" ? t("console-wizard-waiting-for-event") : t("console-wizard-waiting-for", { peer: preset.title })}</p>
    ${link?.problem && html`<${Notice} tone="warn" hint=${link.problem.hint}>${link.problem.cause}<//>`}`;
}

/** @param {{status: Status, preset: Preset, saved: Saved, onMend: () => void, onRestart: () => void}} props */
export function ConnectStage({ status, preset, saved, onMend, onRestart }) {
  const link = status.downstreams.find(({ name }) => name === saved.link);
  const isConnected = !useContext(Stale) && link?.socket === "connected";
  // Whoever leaves a finished wizard finds a fresh one next time.
  useEffect(
    () => () => {
      if (isConnected && !location.hash.startsWith(addressOf("add-bot"))) forgetProgress();
    },
    [isConnected],
  );
  return html`
    <section class="card stack">
      <h3>${t("console-wizard-enter-in", { peer: preset.title })}</h3>
      ${saved.warnings.map(({ cause, fix }) => html`<${Notice} tone="warn" hint=${fix}>${withCode(cause)}<//>`)}
      <${Instructions} recipe=${saved} />
    </section>
    <section class="card stack" aria-label=${saved.link} aria-live="polite">
      <div class="row">
        <h3 class="grow">${saved.link}</h3>
        <${Badge} tone=${isConnected ? "good" : "idle"}>${isConnected ? t("console-connected") : t("console-wizard-waiting")}<//>
      </div>
      ${
        isConnected
          ? html`<${Notice} tone="good">${t("console-wizard-connected", { peer: preset.title })}<//>`
          : html`<${Waiting} status=${status} preset=${preset} saved=${saved} link=${link} />`
      }
      <div class="row">
        ${isConnected && html`<button type="button" class="primary" onClick=${() => location.assign(addressOf("overview"))}>${t("console-wizard-finish")}</button>`}
        <button type="button" onClick=${onMend}>${t("console-wizard-mend")}</button>
        <button type="button" onClick=${onRestart}>${t("console-wizard-another")}</button>
      </div>
    </section>`;
}
