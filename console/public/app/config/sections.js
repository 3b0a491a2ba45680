// How a table's settings are grouped: the common ones first and open, and the rest folded.
import { useLayoutEffect, useRef } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { t } from "../i18n.js";
import { html } from "../ui.js";
import { Field, pointsAt, remarksOn } from "./fields.js";
import { isNamed, valueAt } from "./values.js";

/** @import { Schema } from "../types.js" */
/** @import { Form, Setting } from "./types.js" */

/**
 * @typedef {object} Section
 * @property {string} title
 * @property {string[]} keys Dotted keys, or tables of them. One that the table has not is passed over.
 * @property {boolean} [open]
 * @property {boolean} [terse] Whether the labels say enough without the help.
 * @property {boolean} [listsChats]
 */

/** @type {Section} */
const CONNECTION = {
  title: t("console-config-section-connection"),
  keys: ["connect", "listen", "url", "token", "secret", "account"],
  open: true,
};
/** @type {Section} */
const SECURITY = {
  title: t("console-config-section-security"),
  keys: ["user", "password", "credentials", "standard_secrets", "webhook_token", "allow_origins", "insecure", "tls"],
};

/** @type {Record<string, Section[]>} */
const SECTIONS = {
  downstream: [
    CONNECTION,
    {
      title: t("console-config-section-hears"),
      keys: ["filter.groups.allow", "filter.private.allow", "filter.groups.deny", "filter.private.deny"],
      open: true,
      terse: true,
      listsChats: true,
    },
    {
      title: t("console-config-section-triggers"),
      keys: ["trigger.mention", "trigger.reply", "trigger.prefix"],
      open: true,
      terse: true,
    },
    {
      title: t("console-config-section-filters"),
      keys: ["filter", "trigger", "accounts", "from", "ignore_official_bots"],
    },
    { title: t("console-config-section-sharing"), keys: ["priority", "intercept", "dedupe"] },
    {
      title: t("console-config-section-permissions"),
      keys: ["allow", "deny", "fold_over", "inline_files", "calls_per_minute"],
    },
    { title: t("console-config-section-notices"), keys: ["notices"], terse: true },
    {
      title: t("console-config-section-delivery"),
      keys: ["max_age", "max_attempts", "ready_delay", "queue_size", "timeout", "concurrency"],
    },
    SECURITY,
  ],
  upstream: [
    CONNECTION,
    { title: t("console-config-section-pace"), keys: ["send_rate", "send_burst", "send_wait"], open: true },
    SECURITY,
  ],
  alert: [
    { title: t("console-config-section-alert-where"), keys: ["format", "url", "private", "group"], open: true },
    { title: t("console-config-section-alert-when"), keys: ["on", "after"], open: true },
  ],
  general: [
    { title: t("console-config-section-basics"), keys: ["language", "data_dir", "log"], open: true },
    { title: t("console-config-section-guard"), keys: ["guard"] },
    { title: t("console-config-section-journal"), keys: ["journal"] },
    { title: t("console-config-section-media"), keys: ["media"] },
    { title: t("console-config-section-admin"), keys: ["admin"] },
  ],
};

/**
 * Every setting of the table at `table`, through its inner tables.
 * @param {Schema} schema
 * @param {string[]} table
 * @param {string[]} within
 * @returns {Setting[]}
 */
export function settingsOf(schema, table, within = []) {
  return Object.entries(schema.properties ?? {}).flatMap(([name, own]) => {
    const inner = [...within, name];
    const path = [...table, ...inner];
    if (own.const || (path.length === 1 && isNamed(name))) return [];
    if (own.properties) return settingsOf(own, table, inner);
    return [{ path, key: inner.join("."), schema: own, required: schema.required?.includes(name) ?? false }];
  });
}

/** @typedef {{form: Form, section: Section, settings: Setting[]}} SectionProps */

/** @param {SectionProps} props */
const Grid = ({ form, section, settings }) =>
  html`<div class=${section.listsChats ? "settings wide" : "settings"}>${settings.map((setting) => html`<${Field} key=${setting.key} form=${form} setting=${setting} terse=${section.terse} />`)}</div>`;

/** @param {SectionProps} props */
const OpenSection = (props) => html`
  <section class="stack" aria-label=${props.section.title}>
    <div class="row">
      <h2 class="grow">${props.section.title}</h2>
      ${props.section.listsChats && html`<a class="small" href=${addressOf("chats")}>${t("console-config-pick-chats")}</a>`}
    </div>
    <${Grid} ...${props} />
  </section>`;

/**
 * It opens by itself for a setting that is sought or at fault, and never shuts by itself.
 * @param {SectionProps} props
 */
function FoldedSection(props) {
  const { form, section, settings } = props;
  const details = useRef(/** @type {HTMLDetailsElement | null} */ (null));
  const wanted = settings.filter((setting) => pointsAt(form.sought, setting) || remarksOn(form, setting).length > 0);
  useLayoutEffect(() => {
    if (details.current && wanted.length > 0) details.current.open = true;
  }, [wanted.map(({ key }) => key).join(), form.sought]);
  const setCount = settings.filter(({ path }) => valueAt(form.values, path) !== undefined).length;
  return html`
    <details class="group" ref=${details}>
      <summary>${section.title} ${setCount > 0 && html`<span class="badge idle">${t("console-config-count-set", { count: setCount })}</span>`}</summary>
      <${Grid} ...${props} />
    </details>`;
}

/**
 * A setting goes into the first section that names it, or else into a last one.
 * @param {{form: Form, role: string, settings: Setting[]}} props
 */
export function Sections({ form, role, settings }) {
  const left = new Set(settings);
  const take = (/** @type {string} */ start) => {
    const taken = [...left].filter(({ key }) => key === start || key.startsWith(`${start}.`));
    for (const setting of taken) left.delete(setting);
    return taken;
  };
  /** @type {SectionProps[]} */
  const all = SECTIONS[role].map((section) => ({ form, section, settings: section.keys.flatMap(take) }));
  all.push({ form, section: { title: t("console-config-section-other"), keys: [] }, settings: [...left] });
  const filled = all.filter((props) => props.settings.length > 0);
  return html`
    ${filled.map((props) => props.section.open && html`<${OpenSection} ...${props} />`)}
    <div class="folds">${filled.map((props) => !props.section.open && html`<${FoldedSection} ...${props} />`)}</div>`;
}
