// Why events were kept from a bot, in a few plain words for each rule that the status counts.
import { t } from "./i18n.js";

const RULES = new Map([
  ["from", t("console-rule-from")],
  ["accounts", t("console-rule-accounts")],
  ["filter.groups", t("console-rule-groups")],
  ["filter.private", t("console-rule-private")],
  ["filter.users", t("console-rule-users")],
  ["filter.roles", t("console-rule-roles")],
  ["filter.kinds", t("console-rule-kinds")],
  ["filter.block", t("console-rule-block")],
  ["trigger", t("console-rule-trigger")],
  ["intercept", t("console-rule-intercept")],
  ["dedupe", t("console-rule-dedupe")],
  ["no_reader", t("console-rule-no-reader")],
  ["notice_off", t("console-rule-notice-off")],
  ["not_for_maibot", t("console-rule-no-use")],
  ["no_content", t("console-rule-no-content")],
  ["no_such_form", t("console-rule-no-form")],
  ["no_onebot_form", t("console-rule-no-form")],
  ["own_message", t("console-rule-own-message")],
  ["too_large", t("console-rule-too-large")],
  ["no_platform", t("console-rule-no-platform")],
  ["official_bot", t("console-rule-official-bot")],
]);

/** A rule that has no words here keeps its own name. @param {string} rule */
export const ruleName = (rule) => RULES.get(rule) ?? rule;
