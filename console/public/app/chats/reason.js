// Why a bot did or did not get a message, in one sentence, with a way to change that.
import { useState } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { asApiError } from "../api.js";
import { t } from "../i18n.js";
import { Badge, html } from "../ui.js";
import { switchChat } from "./switches.js";

/** @import { ChatType } from "./types.js" */

/**
 * Each rule's sentence, and the downstream's key that sets the rule.
 * @type {Map<string, {say: (bot: string) => string, key?: string}>}
 */
const RULES = new Map([
  ["trigger.reply", { say: (bot) => t("console-chats-why-trigger-reply", { bot }), key: "trigger.reply" }],
  ["trigger.mention", { say: (bot) => t("console-chats-why-trigger-mention", { bot }), key: "trigger.mention" }],
  ["trigger.prefix", { say: (bot) => t("console-chats-why-trigger-prefix", { bot }), key: "trigger.prefix" }],
  ["trigger.regex", { say: (bot) => t("console-chats-why-trigger-regex", { bot }), key: "trigger.regex" }],
  ["trigger.force", { say: (bot) => t("console-chats-why-trigger-force", { bot }), key: "trigger.force" }],
  ["enabled", { say: (bot) => t("console-chats-why-enabled", { bot }), key: "enabled" }],
  ["from", { say: (bot) => t("console-chats-why-from", { bot }), key: "from" }],
  ["accounts", { say: (bot) => t("console-chats-why-accounts", { bot }), key: "accounts" }],
  ["filter.kinds", { say: (bot) => t("console-chats-why-filter-kinds", { bot }), key: "filter.kinds" }],
  ["filter.groups", { say: (bot) => t("console-chats-why-filter-groups", { bot }), key: "filter.groups" }],
  ["filter.private", { say: (bot) => t("console-chats-why-filter-private", { bot }), key: "filter.private" }],
  ["filter.users", { say: (bot) => t("console-chats-why-filter-users", { bot }), key: "filter.users" }],
  ["filter.roles", { say: (bot) => t("console-chats-why-filter-roles", { bot }), key: "filter.roles" }],
  ["filter.block", { say: (bot) => t("console-chats-why-filter-block", { bot }), key: "filter.block" }],
  ["trigger", { say: (bot) => t("console-chats-why-trigger", { bot }), key: "trigger" }],
  ["intercept", { say: (bot) => t("console-chats-why-intercept", { bot }), key: "priority" }],
  ["dedupe", { say: (bot) => t("console-chats-why-dedupe", { bot }), key: "dedupe" }],
  ["guard.loop", { say: (bot) => t("console-chats-why-guard-loop", { bot }) }],
  ["guard.mute", { say: (bot) => t("console-chats-why-guard-mute", { bot }) }],
  ["no_reader", { say: (bot) => t("console-chats-why-no-reader", { bot }) }],
  ["notice_off", { say: (bot) => t("console-chats-why-notice-off", { bot }), key: "notices" }],
  ["not_for_maibot", { say: (bot) => t("console-chats-why-no-use", { bot }) }],
  ["no_content", { say: (bot) => t("console-chats-why-no-content", { bot }) }],
  ["no_platform", { say: (bot) => t("console-chats-why-no-platform", { bot }), key: "platform" }],
  ["official_bot", { say: (bot) => t("console-chats-why-official-bot", { bot }), key: "ignore_official_bots" }],
  ["no_such_form", { say: (bot) => t("console-chats-why-no-form", { bot }), key: "format" }],
  ["no_onebot_form", { say: (bot) => t("console-chats-why-no-form", { bot }) }],
  ["max_age", { say: (bot) => t("console-chats-why-max-age", { bot }), key: "max_age" }],
  ["before_restart", { say: (bot) => t("console-chats-why-before-restart", { bot }) }],
]);

/**
 * The sentence for a rule, if it is one.
 * @param {string} rule
 * @param {string} bot
 */
export const ruleInWords = (rule, bot) => RULES.get(rule)?.say(bot);

/**
 * The rules that a chat's switch can mend.
 * @type {Map<string, ChatType>}
 */
const SWITCHED = new Map([
  ["filter.groups", "group"],
  ["filter.private", "private"],
]);

/**
 * @typedef {object} ReasonProps
 * @property {string} downstream
 * @property {string | null} [rule] Without one the message passes. One that is no rule's name is shown as it is.
 * @property {{type: string, id: string} | null} [chat] Without it there is no button.
 * @property {string} [account] Changes nothing, since a filter holds for all of a bot's accounts.
 * @property {string} [interceptor] The bot that took the message, if that is known.
 * @property {() => void} [onAllowed]
 */

/** @param {ReasonProps} props */
function sentence({ downstream: bot, rule, interceptor }) {
  if (!rule) return t("console-chats-why-passes", { bot });
  if (interceptor) return t("console-chats-why-intercepted-by", { bot, other: interceptor });
  return ruleInWords(rule, bot) ?? t("console-chats-why-other", { bot, rule });
}

/** @param {ReasonProps} props */
function settingOf({ downstream, rule, interceptor }) {
  if (rule?.startsWith("guard.")) return addressOf("config", "guard");
  if (interceptor) return addressOf("config", "downstream", interceptor, "intercept");
  const key = RULES.get(rule ?? "")?.key;
  return key && addressOf("config", "downstream", downstream, key);
}

/** @param {{downstream: string, type: ChatType, id: string, onAllowed?: () => void}} props */
function AllowButton({ downstream, type, id, onAllowed }) {
  const [state, setState] = useState(/** @type {"ready" | "saving" | "allowed"} */ ("ready"));
  const [failure, setFailure] = useState("");
  const allow = async () => {
    setState("saving");
    setFailure("");
    try {
      await switchChat(downstream, { type, id }, true);
      setState("allowed");
      onAllowed?.();
    } catch (error) {
      setState("ready");
      setFailure(asApiError(error).message);
    }
  };
  if (state === "allowed")
    return html`<span role="status"><${Badge} tone="good">${t("console-chats-allowed")}<//></span>`;
  return html`
    <button type="button" disabled=${state === "saving"} onClick=${allow}>
      ${type === "group" ? t("console-chats-allow-group") : t("console-chats-allow-person")}
    </button>
    ${failure && html`<span role="alert"><${Badge} tone="bad">${failure}<//></span>`}`;
}

/** @param {ReasonProps} props */
export function Reason(props) {
  const { downstream, rule, chat, onAllowed } = props;
  const setting = settingOf(props);
  const type = SWITCHED.get(rule ?? "");
  return html`
    <span class="reason">
      <span>${sentence(props)}</span>
      ${setting && html`<a href=${setting}>${t("console-chats-see-setting")}</a>`}
      ${type && chat && html`<${AllowButton} key=${`${downstream} ${type} ${chat.id}`} downstream=${downstream} type=${type} id=${chat.id} onAllowed=${onAllowed} />`}
    </span>`;
}
