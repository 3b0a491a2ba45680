// Loading and saving the config, by forms or as text.
import { useEffect, useMemo, useState } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { api } from "../api.js";
import { t } from "../i18n.js";
import { RuleTester } from "../tester/rule_tester.js";
import { html, Notice, withCode } from "../ui.js";
import { useChatNames } from "./chat_names.js";
import { check, failure, hasNew, remarksOf, useCheck } from "./checking.js";
import { Forms } from "./forms.js";
import { TextEditor } from "./text_editor.js";
import { UndoButton } from "./undo.js";
import { asTable, changes, isNamed, withValue } from "./values.js";

/** @import { ConfigFile, Schema, Table } from "../types.js" */
/** @import { Form, Remark } from "./types.js" */
/** @typedef {{tone: import("../ui.js").Tone, text: string}} Outcome */

/**
 * A place is the address after `#config`: a link's role and name and then a dotted key, or a dotted key alone.
 * @param {string[]} path
 */
const placeOf = (path) =>
  isNamed(path[0]) ? [...path.slice(0, 2), path.slice(2).join(".")].filter(Boolean) : [path.join(".")];

/** The key that `place` names, if any. @param {string[]} place */
function soughtAt(place) {
  if (!isNamed(place[0])) return place.flatMap((part) => part.split("."));
  return place[2] ? [...place.slice(0, 2), ...place[2].split(".")] : null;
}

/**
 * What to say of a save or an undo. It is green only if nothing is amiss.
 * @param {ConfigFile} file
 * @param {string} done
 * @returns {Outcome}
 */
function outcomeOf({ needs_restart: later = [], warnings }, done) {
  if (later.length > 0) return { tone: "warn", text: t("console-saved-needs-restart", { keys: later.join(", ") }) };
  return { tone: warnings.length > 0 ? "warn" : "good", text: done };
}

/** @param {{remark: Remark, asText: boolean, go: (place: string[]) => void}} props */
function RemarkNotice({ remark: { tone, line, path, cause, fix }, asText, go }) {
  return html`
    <${Notice} tone=${tone} hint=${fix}>
      ${withCode(asText && line ? t("console-at-line", { line, cause }) : cause)}
      ${!asText && path && html`<button type="button" class="goes" onClick=${() => go(placeOf(path))}>${t("console-config-show-field")}</button>`}
    <//>`;
}

/**
 * The rule tester, which asks the gateway only while it is unfolded.
 * @param {{proposal: import("./types.js").Proposal, upstreams: string[]}} props
 */
function TryOut({ proposal, upstreams }) {
  const [isOpen, setIsOpen] = useState(false);
  const toggled = (/** @type {Event} */ event) =>
    setIsOpen(/** @type {HTMLDetailsElement} */ (event.currentTarget).open);
  return html`
    <details class="card group" onToggle=${toggled}>
      <summary>${t("console-config-try")}</summary>
      ${isOpen && html`<${RuleTester} proposal=${proposal} upstreams=${upstreams} />`}
    </details>`;
}

/** @param {{visible: boolean, path: string[]}} props */
export function ConfigPage({ visible, path }) {
  const [schema, setSchema] = useState(/** @type {Schema | null} */ (null));
  const [file, setFile] = useState(/** @type {ConfigFile | null} */ (null));
  const [loads, setLoads] = useState(0);
  const [values, setValues] = useState(/** @type {Table} */ ({}));
  const [text, setText] = useState("");
  const [wantsText, setWantsText] = useState(false);
  const [place, setPlace] = useState(path.length > 0 ? path : ["general"]);
  const [outcome, setOutcome] = useState(/** @type {Outcome | null} */ (null));
  const [busy, setBusy] = useState(false);
  // The proposal, as JSON, whose save waits for a second click.
  const [heldBack, setHeldBack] = useState("");
  const chatNames = useChatNames(visible);
  const sought = useMemo(() => soughtAt(place), [place]);

  const asText = wantsText || !file?.values;
  const edits = file?.values ? changes(file.values, values) : [];
  const isDirty = file !== null && (asText ? text !== file.text : edits.length > 0);
  const proposal = asText ? { text } : { changes: edits };
  const [checked, setChecked] = useCheck(file?.version, isDirty ? proposal : null);
  const known = file ? remarksOf(file) : [];
  const remarks = checked ?? known;
  const isHeldBack = isDirty && heldBack === JSON.stringify(proposal);

  const take = (/** @type {ConfigFile} */ loaded) => {
    setFile(loaded);
    setValues(loaded.values ?? {});
    setText(loaded.text);
    setHeldBack("");
    setLoads((count) => count + 1);
  };
  const run = async (/** @type {() => Promise<void>} */ work) => {
    setBusy(true);
    setOutcome(null);
    try {
      await work();
    } catch (error) {
      if (isDirty) setChecked([failure(error)]);
      else setOutcome({ tone: "bad", text: failure(error).cause });
    }
    setBusy(false);
  };
  const load = async () => {
    setSchema(schema ?? (await api("config/schema")));
    take(await api("config"));
  };
  const save = async () => {
    /** @type {ConfigFile} */
    const saved = await api("config", { version: file?.version, ...proposal });
    take(saved);
    const done = saved.warnings.length > 0 ? t("console-config-saved-with-warnings") : t("console-saved-and-reloaded");
    setOutcome(outcomeOf(saved, done));
  };
  const checkAndSave = async () => {
    const found = await check(file?.version, proposal);
    setChecked(found);
    const error = found.find(({ tone }) => tone === "bad");
    if (error?.path && !asText) go(placeOf(error.path));
    if (error) return;
    if (hasNew(found, known)) setHeldBack(JSON.stringify(proposal));
    else await save();
  };
  const undone = (/** @type {ConfigFile} */ restored) => {
    take(restored);
    setOutcome(outcomeOf(restored, t("console-config-undone")));
  };
  const go = (/** @type {string[]} */ next) => {
    setPlace(next);
    location.hash = addressOf("config", ...next);
  };

  useEffect(() => {
    if (path.length === 0) return;
    setPlace(path);
    if (!isDirty) setWantsText(false);
  }, [path.join("/")]);
  useEffect(() => {
    if (visible && !isDirty) run(load);
  }, [visible]);
  useEffect(() => {
    const warn = (/** @type {Event} */ event) => isDirty && event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  }, [isDirty]);

  const outcomeNotice = outcome && !isDirty && html`<${Notice} tone=${outcome.tone}>${outcome.text}<//>`;
  if (!file || !schema) return outcomeNotice;
  /** @type {Form} */
  const form = {
    values,
    set: (key, value) => setValues((old) => withValue(old, key, value)),
    mark: file.secret_mark,
    remarks,
    sought,
    chatNames,
    loads,
  };
  const mode = (/** @type {boolean} */ isText, /** @type {string} */ label) => html`
    <button type="button" aria-pressed=${asText === isText} disabled=${asText !== isText && (isDirty || !file.values)}
      title=${isDirty ? t("console-save-discard-your-changes") : undefined} onClick=${() => setWantsText(isText)}>${label}</button>`;
  return html`
    <div class="stack config">
      <div class="row">${mode(false, t("console-forms"))}${mode(true, t("console-text"))}<span class="soft">${file.file}</span></div>
      ${
        asText
          ? html`
            <${TextEditor} text=${text} set=${setText} badLine=${remarks.find(({ tone }) => tone === "bad")?.line} />
            <p class="soft">${t("console-secret-mark", { mark: `"${file.secret_mark}1"` })}</p>`
          : html`<${Forms} form=${form} schema=${schema} saved=${file.values} place=${place} go=${go} />`
      }
      ${isDirty && html`<${TryOut} proposal=${proposal} upstreams=${Object.keys(asTable(values.upstream))} />`}
      <div class="card stack save">
        <div class="stack remarks">
          ${outcomeNotice}
          ${remarks.map((remark) => html`<${RemarkNotice} remark=${remark} asText=${asText} go=${go} />`)}
        </div>
        <div class="row">
          <button type="button" class="primary" disabled=${busy || !isDirty || isHeldBack} onClick=${() => run(checkAndSave)}>${t("console-save")}</button>
          ${isHeldBack && html`<button type="button" disabled=${busy} onClick=${() => run(save)}>${t("console-config-save-anyway")}</button>`}
          <button type="button" disabled=${busy} onClick=${() => run(load)}>${isDirty ? t("console-discard") : t("console-load-again")}</button>
          ${!isDirty && html`<${UndoButton} version=${loads} disabled=${busy} onUndone=${undone} />`}
          ${isDirty && html`<span class="soft" role="status">${isHeldBack ? t("console-config-confirm") : t("console-not-saved-yet")}</span>`}
        </div>
      </div>
    </div>`;
}
