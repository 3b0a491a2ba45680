// Loading and saving the config, by forms or as text.
import { useEffect, useState } from "../vendor/hooks.js";
import { api, asApiError } from "./api.js";
import { Forms } from "./config_forms.js";
import { t } from "./i18n.js";
import { TextEditor } from "./text_editor.js";
import { html, Notice } from "./ui.js";
import { changes } from "./values.js";

/** @import { ConfigFile, Finding, Schema, Table } from "./types.js" */
/** @import { Tone } from "./ui.js" */
/** @typedef {{tone: Tone, text: string, hint?: string, line?: number | null}} Report */

/**
 * @param {Tone} tone
 * @param {Finding} finding
 * @returns {Report}
 */
const report = (tone, { line, cause, fix }) => ({
  tone,
  text: line ? t("console-at-line", { line, cause }) : cause,
  hint: fix,
  line,
});

/** @param {Pick<ConfigFile, "warnings"> & Partial<ConfigFile>} file */
const findings = ({ invalid, warnings }) => [
  ...(invalid ? [report("bad", invalid)] : []),
  ...warnings.map((warning) => report("warn", warning)),
];

/** @param {unknown} error @returns {Report} */
function failure(error) {
  const { status, invalid, message } = asApiError(error);
  if (status === 409)
    return {
      tone: "bad",
      text: t("console-file-changed-since-you"),
      hint: t("console-discard-your-changes-load"),
    };
  return invalid ? report("bad", invalid) : { tone: "bad", text: message };
}

/** @param {{visible: boolean}} props */
export function ConfigPage({ visible }) {
  const [schema, setSchema] = useState(/** @type {Schema | null} */ (null));
  const [file, setFile] = useState(/** @type {ConfigFile | null} */ (null));
  const [values, setValues] = useState(/** @type {Table} */ ({}));
  const [text, setText] = useState("");
  const [wantsText, setWantsText] = useState(false);
  const [reports, setReports] = useState(/** @type {Report[]} */ ([]));
  const [busy, setBusy] = useState(false);

  const asText = wantsText || !file?.values;
  const edits = file?.values ? changes(file.values, values) : [];
  const isDirty = file !== null && (asText ? text !== file.text : edits.length > 0);

  const take = (/** @type {ConfigFile} */ loaded) => {
    setFile(loaded);
    setValues(loaded.values ?? {});
    setText(loaded.text);
    return findings(loaded);
  };
  const run = async (/** @type {() => Promise<Report[]>} */ work) => {
    setBusy(true);
    setReports(await work().catch((error) => [failure(error)]));
    setBusy(false);
  };
  const load = () =>
    run(async () => {
      setSchema(schema ?? (await api("config/schema")));
      return take(await api("config"));
    });
  const send = (/** @type {boolean} */ dryRun) =>
    run(async () => {
      /** @type {ConfigFile} */
      const answer = await api("config", {
        version: file?.version,
        dry_run: dryRun,
        ...(asText ? { text } : { changes: edits }),
      });
      if (dryRun) return [{ tone: "good", text: t("console-it-is-valid") }, ...findings(answer)];
      const later = answer.needs_restart?.join(", ");
      return [
        later
          ? { tone: "warn", text: t("console-saved-needs-restart", { keys: later }) }
          : { tone: "good", text: t("console-saved-and-reloaded") },
        ...take(answer),
      ];
    });

  useEffect(() => {
    if (visible && !isDirty) load();
  }, [visible]);
  useEffect(() => {
    const warn = (/** @type {Event} */ event) => isDirty && event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  }, [isDirty]);

  const notices = reports.map(({ tone, text: words, hint }) => html`<${Notice} tone=${tone} hint=${hint}>${words}<//>`);
  if (!file || !schema) return notices;
  const mode = (/** @type {boolean} */ isText, /** @type {string} */ label) => html`
    <button type="button" aria-pressed=${asText === isText} disabled=${asText !== isText && (isDirty || !file.values)}
      title=${isDirty ? t("console-save-discard-your-changes") : undefined} onClick=${() => setWantsText(isText)}>${label}</button>`;
  return html`
    <div class="stack">
      <div class="row">${mode(false, t("console-forms"))}${mode(true, t("console-text"))}<span class="soft">${file.file}</span></div>
      ${
        asText
          ? html`
            <${TextEditor} text=${text} set=${setText} badLine=${reports.find(({ tone }) => tone === "bad")?.line} />
            <p class="soft">${t("console-secret-mark", { mark: `"${file.secret_mark}1"` })}</p>`
          : html`<${Forms} schema=${schema} values=${values} set=${setValues} mark=${file.secret_mark} />`
      }
      <div class="card stack save">
        ${notices}
        <div class="row">
          <button type="button" class="primary" disabled=${busy || !isDirty} onClick=${() => send(false)}>${t("console-save")}</button>
          <button type="button" disabled=${busy} onClick=${() => send(true)}>${t("console-check")}</button>
          <button type="button" disabled=${busy} onClick=${load}>${isDirty ? t("console-discard") : t("console-load-again")}</button>
          ${isDirty && html`<span class="soft">${t("console-not-saved-yet")}</span>`}
        </div>
      </div>
    </div>`;
}
