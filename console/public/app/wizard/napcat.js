// The stage that connects NapCat: a token, what to enter, and the wait for an account.
import { useContext, useState } from "../../vendor/hooks.js";
import { t } from "../i18n.js";
import { UpstreamEntries } from "../setup.js";
import { html, Notice, Stale } from "../ui.js";
import { Instructions } from "./instructions.js";
import { listenerFor, Place } from "./place.js";
import { isLoopback, useRecipeSaver } from "./saving.js";

/** @import { Link, Status } from "../types.js" */
/** @import { Saved } from "./types.js" */

/** @param {{link: Link, listening: string, isBuiltIn: boolean, onSaved: (saved: Saved) => void}} props */
function TokenForm({ link, listening, isBuiltIn, onSaved }) {
  const wasElsewhere = !isLoopback(listening.replace(/:\d+$/, ""));
  const [elsewhere, setElsewhere] = useState(wasElsewhere);
  const { save, isBusy, failure } = useRecipeSaver(onSaved);
  const listen = elsewhere === wasElsewhere ? listening : listenerFor(listening, elsewhere);
  return html`
    <${Place} peer="NapCat" elsewhere=${elsewhere} onChange=${setElsewhere} />
    <p class="soft">${isBuiltIn ? t("console-wizard-replaces-built-in") : t("console-wizard-replaces-token")}</p>
    ${failure}
    <div class="row">
      <button type="button" class="primary" disabled=${isBusy} onClick=${() => save("napcat", { link: link.name, listen })}>
        ${t("console-wizard-make-token")}
      </button>
    </div>`;
}

/**
 * @param {{
 *   status: Status, isBuiltIn: boolean, saved?: Saved, onSaved: (saved?: Saved) => void, onDone: () => void
 * }} props
 */
export function NapcatStage({ status, isBuiltIn, saved, onSaved, onDone }) {
  const accounts = status.accounts.filter((account) => account.connected).map((account) => account.id);
  const isConnected = !useContext(Stale) && accounts.length > 0;
  // The recipe is for a plain WebSocket that NapCat dials. Any other upstream was set up by hand.
  const link = status.upstreams.find(({ type, listening, tls }) => type === "onebot-ws" && listening && !tls);
  const body = () => {
    if (saved) return html`<${Instructions} recipe=${saved} onlyFields />`;
    if (isConnected) return null;
    return html`
      ${!isBuiltIn && html`<${UpstreamEntries} upstreams=${status.upstreams} />`}
      ${link && html`<${TokenForm} link=${link} listening=${link.listening} isBuiltIn=${isBuiltIn} onSaved=${onSaved} />`}`;
  };
  return html`
    <section class="card stack">
      <h3>${t("console-wizard-napcat-title")}</h3>
      <p class="soft">${t("console-wizard-napcat-about")}</p>
      ${body()}
    </section>
    ${isConnected && html`<${Notice} tone="good">${t("console-wizard-account-connected", { accounts: accounts.join(", ") })}<//>`}
    ${!isConnected && saved && html`<${Notice} tone="idle">${t("console-wizard-waiting-for", { peer: "NapCat" })}<//>`}
    ${!isConnected && link?.problem && html`<${Notice} tone="warn" hint=${link.problem.hint}>${link.problem.cause}<//>`}
    <div class="row">
      ${saved && !isConnected && html`<button type="button" onClick=${() => onSaved(undefined)}>${t("console-wizard-back")}</button>`}
      <button type="button" class=${isConnected ? "primary" : ""} onClick=${onDone}>
        ${isConnected ? t("console-wizard-next-bot") : t("console-wizard-skip-napcat")}
      </button>
    </div>`;
}
