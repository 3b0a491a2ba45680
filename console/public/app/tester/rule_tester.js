// Says who would get a made-up message, by the running config or by a proposed one.
import { useEffect, useMemo, useState } from "../../vendor/hooks.js";
import { api, asApiError } from "../api.js";
import { Reason } from "../chats/reason.js";
import { t } from "../i18n.js";
import { usePoll } from "../poll.js";
import { Badge, html, Notice } from "../ui.js";
import { idIn, MessageForm } from "./message_form.js";

/** @import { Draft } from "./message_form.js" */
/** @typedef {{downstream: string, passes: boolean, rule: string | null, rewritten?: string, intercepted_by?: string}} Decision */
/** @typedef {{group?: string, user: string, proposal?: object}} Question */
/** @typedef {{question?: Question, decisions?: Decision[], failure?: string}} Answer */

/** How long after the last key the gateway is asked, in milliseconds. */
const TYPING_PAUSE = 200;
const CHATS_PAUSE = 30_000;
/** Stands for a sender whom no list names. */
const ANYONE = "anyone";

/**
 * The body of `POST /api/explain`.
 * @param {Draft} draft
 * @param {object} [proposal]
 */
function questionOf({ text, type, account, upstream, group, user, role, quote, mention }, proposal) {
  return {
    ...(type === "group" ? { group, role } : { private: true }),
    account: account || undefined,
    upstream: upstream || undefined,
    user: user || ANYONE,
    quote: quote || undefined,
    mention,
    text,
    proposal,
  };
}

/** Asks whenever the question changes. An answer to an earlier one is dropped. @param {Question} question */
function useAnswer(question) {
  const [answer, setAnswer] = useState(/** @type {Answer} */ ({}));
  const [round, setRound] = useState(0);
  useEffect(() => {
    if (question.group === "") return setAnswer({});
    let isCurrent = true;
    const ask = async () => {
      try {
        const decisions = /** @type {Decision[]} */ (await api("explain", question));
        if (isCurrent) setAnswer({ question, decisions });
      } catch (error) {
        if (isCurrent) setAnswer({ failure: asApiError(error).message });
      }
    };
    const timer = setTimeout(ask, TYPING_PAUSE);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [JSON.stringify(question), round]);
  return { ...answer, askAgain: () => setRound((last) => last + 1) };
}

/**
 * The chat that a button may allow. With a proposal there is none: the button saves, which would overtake the edit.
 * @param {Question} question
 */
function chatToAllow({ group, user, proposal }) {
  const id = group ?? user;
  // Words that name no chat must not end up in a filter.
  if (proposal || !/^\d+$/.test(id)) return null;
  return { type: group ? "group" : "private", id };
}

/** @param {{question: Question, decisions: Decision[], onAllowed: () => void}} props */
function Decisions({ question, decisions, onAllowed }) {
  const row = (/** @type {Decision} */ { downstream, passes, rule, rewritten, intercepted_by }) => html`
    <li key=${downstream}>
      <${Badge} tone=${passes ? "good" : "idle"}>${passes ? t("console-tester-passes") : t("console-tester-kept")}<//>
      <div class="grow">
        <${Reason} downstream=${downstream} rule=${rule} chat=${chatToAllow(question)} interceptor=${intercepted_by} onAllowed=${onAllowed} />
        ${rewritten !== undefined && html`<p class="soft"><bdi>${t("console-tester-rewritten", { text: rewritten })}</bdi></p>`}
      </div>
    </li>`;
  return html`
    <ul class="decisions">${decisions.map(row)}</ul>
    ${!decisions.some((decision) => decision.passes) && html`<${Notice} tone="warn">${t("console-tester-nobody")}<//>`}
    <p class="soft">${t("console-tester-limits")}</p>`;
}

/** @param {{proposal?: object, upstreams?: string[]}} props `proposal` has `text` or `changes`, as a save takes them. */
export function RuleTester({ proposal, upstreams = [] }) {
  /** @type {ReturnType<typeof usePoll<import("../chats/types.js").ChatTable>>} */
  const { value: table } = usePoll("chats", CHATS_PAUSE);
  const [entered, setEntered] = useState(/** @type {Partial<Draft>} */ ({}));
  const accounts = table?.accounts ?? [];
  const account = accounts.find(({ id }) => id === entered.account) ?? accounts.at(0);
  const chats = account?.chats ?? [];
  // An empty field stands for the group that was active last. It is chosen once, so that a poll changes no result.
  const usualGroup = useMemo(
    () => chats.find((chat) => chat.type === "group")?.id ?? "",
    [account?.id, account?.listed],
  );
  const blank = {
    text: "",
    type: "group",
    upstream: "",
    group: "",
    user: "",
    role: "member",
    quote: "",
    mention: false,
  };
  const draft = { ...blank, ...entered, account: account?.id ?? "" };
  const group =
    idIn(
      draft.group,
      chats.filter((chat) => chat.type === "group"),
    ) || usualGroup;
  const user = idIn(
    draft.user,
    chats.filter((chat) => chat.type === "private"),
  );
  const { question, decisions, failure, askAgain } = useAnswer(questionOf({ ...draft, group, user }, proposal));
  const onChange = (/** @type {Partial<Draft>} */ change) => setEntered((last) => ({ ...last, ...change }));
  return html`
    <div class="stack tester">
      <div>
        <h3>${t("console-tester-title")}</h3>
        <p class="soft">${proposal ? t("console-tester-unsaved") : t("console-tester-running")}</p>
      </div>
      <${MessageForm} draft=${draft} onChange=${onChange} accounts=${accounts.map(({ id }) => id)} upstreams=${upstreams} chats=${chats} usualGroup=${usualGroup} />
      <div class="stack" aria-live="polite">
        ${draft.type === "group" && !group && html`<p class="empty">${t("console-tester-need-group")}</p>`}
        ${failure && html`<${Notice} tone="bad">${failure}<//>`}
        ${decisions && html`<${Decisions} question=${question} decisions=${decisions} onAllowed=${askAgain} />`}
      </div>
    </div>`;
}
