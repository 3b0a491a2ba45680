// What a webhook refused or never took.
import { useState } from "../vendor/hooks.js";
import { api, asApiError } from "./api.js";
import { dateTime, number, t } from "./i18n.js";
import { usePoll } from "./poll.js";
import { Badge, html, Notice } from "./ui.js";

/** @import { Letter } from "./types.js" */

/** @param {{letter: Letter, change: (verb: string, selection: object) => void}} props */
function Row({ letter, change }) {
  const [content, setContent] = useState("");
  const selection = { ids: [letter.id], downstream: letter.downstream };
  const show = async () => {
    const whole = content
      ? undefined
      : await api(`dead-letters/${letter.id}`).catch((error) => ({ event: asApiError(error).message }));
    setContent(/** @type {Letter | undefined} */ (whole)?.event ?? "");
  };
  return html`
    <li class="detail stack">
      <div class="row">
        <b>${letter.downstream ?? t("console-a-removed-consumer")}</b>
        <${Badge} tone="bad">${letter.reason}<//>
        <span class="soft">${dateTime(letter.received)} · ${letter.chat}</span>
        <span class="row tools">
          <button type="button" aria-expanded=${content !== ""} onClick=${show}>${t("console-show")}</button>
          <button type="button" disabled=${!letter.downstream} onClick=${() => change("retry", selection)}>${t("console-retry")}</button>
          <button type="button" onClick=${() => change("purge", selection)}>${t("console-delete")}</button>
        </span>
      </div>
      ${content && html`<pre tabindex="0">${content}</pre>`}
    </li>`;
}

export function DeadLetters() {
  /** @type {ReturnType<typeof usePoll<{total: number, letters: Letter[]}>>} */
  const { value: list, error, refresh } = usePoll("dead-letters", 5000);
  const [outcome, setOutcome] = useState(/** @type {[import("./ui.js").Tone, string] | null} */ (null));
  const change = async (/** @type {string} */ verb, /** @type {object} */ selection) => {
    if (verb === "purge" && !confirm(t("console-delete-for-good"))) return;
    try {
      const { count } = /** @type {{count: number}} */ (await api(`dead-letters/${verb}`, selection));
      setOutcome(["good", verb === "retry" ? t("console-queued-again", { count }) : t("console-deleted", { count })]);
    } catch (failure) {
      setOutcome(["bad", asApiError(failure).message]);
    }
    refresh();
  };
  if (error?.status === 409) return html`<p class="card empty">${t("console-journal-off-no-dead")}</p>`;
  return html`
    <div class="row">
      <p class="grow">${t("console-dead-letter-count", { count: number(list?.total ?? 0) })}</p>
      <button type="button" class="primary" disabled=${!list?.total} onClick=${() => change("retry", { all: true })}>${t("console-retry-all")}</button>
      <button type="button" disabled=${!list?.total} onClick=${() => change("purge", { all: true })}>${t("console-delete-all")}</button>
    </div>
    ${outcome && html`<${Notice} tone=${outcome[0]}>${outcome[1]}<//>`}
    <ul class="card feed">
      ${[...(list?.letters ?? [])].reverse().map((letter) => html`<${Row} key=${letter.id + letter.downstream} letter=${letter} change=${change} />`)}
      ${list?.total === 0 && html`<li class="empty">${t("console-there-are-none")}</li>`}
    </ul>`;
}
