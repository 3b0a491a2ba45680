// Set-up, and adding a bot: which stage shows.
import { useEffect, useState } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { t } from "../i18n.js";
import { usePoll } from "../poll.js";
import { html, Notice } from "../ui.js";
import { BotForm, firstChoice } from "./bot_form.js";
import { ConnectStage } from "./connect.js";
import { FrameworkStage } from "./frameworks.js";
import { NapcatStage } from "./napcat.js";
import { keepProgress, keptProgress } from "./progress.js";

/** @import { PageProps, Status } from "../types.js" */
/** @import { Choice, Offer, Preset, Progress, Saved } from "./types.js" */

const OFFER_PAUSE_MILLISECONDS = 10_000;
const STAGES = {
  napcat: t("console-wizard-stage-napcat"),
  framework: t("console-wizard-stage-framework"),
  address: t("console-wizard-stage-address"),
  connect: t("console-wizard-stage-connect"),
};

/**
 * A first set-up starts with NapCat, unless an account is there already.
 * @param {Status} status
 * @param {Offer} offer
 * @returns {Progress}
 */
function start({ accounts, downstreams }, offer) {
  const isFirst = offer.built_in || downstreams.length === 0;
  const withNapcat = isFirst && !accounts.some((account) => account.connected);
  return { stage: withNapcat ? "napcat" : "framework", withNapcat };
}

/** @param {{stage: Progress["stage"], withNapcat?: boolean}} props */
function Stages({ stage, withNapcat }) {
  const shown = Object.entries(STAGES).filter(([name]) => name !== "napcat" || withNapcat || stage === "napcat");
  return html`
    <ol class="wizard-stages">
      ${shown.map(([name, title]) => html`<li aria-current=${name === stage ? "step" : undefined}>${title}</li>`)}
    </ol>`;
}

/** @param {PageProps & {offer: Offer, refreshOffer: () => void}} props */
function Flow({ status, path, offer, refreshOffer }) {
  const [progress, setProgress] = useState(() => keptProgress() ?? start(status, offer));
  const replace = (/** @type {Progress} */ next) => {
    keepProgress(next);
    setProgress(next);
  };
  const update = (/** @type {Partial<Progress>} */ changed) => replace({ ...progress, ...changed });
  const afterSave = (/** @type {Partial<Progress>} */ changed) => {
    update(changed);
    refreshOffer();
  };
  // `#add-bot/napcat` is a detour, after which the wizard goes on where it was.
  const stage = path[0] === "napcat" ? "napcat" : progress.stage;
  useEffect(() => scrollTo(0, 0), [stage]);
  const leaveNapcat = () => {
    if (progress.stage === "napcat") update({ stage: "framework" });
    location.replace(addressOf("add-bot"));
  };
  const { preset, choice, bot } = progress;

  const stages = {
    napcat: () => html`
      <${NapcatStage} status=${status} isBuiltIn=${offer.built_in} saved=${progress.napcat}
        onSaved=${(/** @type {Saved | undefined} */ napcat) => afterSave({ napcat })} onDone=${leaveNapcat} />`,
    framework: () => html`
      <${FrameworkStage} presets=${offer.presets}
        onChoose=${(/** @type {Preset} */ chosen) => update({ stage: "address", preset: chosen, choice: firstChoice(chosen) })} />`,
    address: () => html`
      <${BotForm} preset=${preset} choice=${choice} saved=${bot} isBuiltIn=${offer.built_in}
        onChange=${(/** @type {Choice} */ typed) => update({ choice: typed })}
        onSaved=${(/** @type {Saved} */ saved) => afterSave({ stage: "connect", bot: saved })}
        onBack=${() => update({ stage: bot ? "connect" : "framework" })} />`,
    connect: () => html`
      <${ConnectStage} status=${status} preset=${preset} saved=${bot} onMend=${() => update({ stage: "address" })}
        onRestart=${() => replace({ stage: "framework", napcat: progress.napcat })} />`,
  };
  return html`
    <div class="wizard stack">
      <${Stages} stage=${stage} withNapcat=${progress.withNapcat} />
      ${stages[stage]()}
    </div>`;
}

/** @param {PageProps} props */
export function Wizard({ status, path }) {
  /** @type {ReturnType<typeof usePoll<Offer>>} */
  const { value: offer, error, refresh } = usePoll("recipes", OFFER_PAUSE_MILLISECONDS);
  if (offer) return html`<${Flow} status=${status} path=${path} offer=${offer} refreshOffer=${refresh} />`;
  return error ? html`<${Notice} tone="bad">${error.message}<//>` : null;
}
