// Says who would get a made-up message, by the running config or by a proposed one.
import { useEffect, useState } from "../../vendor/hooks.js";
import { api, asApiError } from "../api.js";
import { Reason } from "../chats/reason.js";
import { t } from "../i18n.js";
import { usePoll } from "../poll.js";
import { Badge, html, Notice } from "../ui.js";
import { MessageForm } from "./message_form.js";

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
    ...(type === "group" ? { group: group.trim(), role } : { private: true }),
    account: account || undefined,
    upstream: upstream || undefined,
    user: user.trim() || ANYONE,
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
  if (proposal) return null;
  if (group) return { type: "group", id: group };
  return user === ANYONE ? null : { type: "private", id: user };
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
  const latestGroup = chats.find((chat) => chat.type === "group")?.id;
  // The group that was active last is filled in once, and then stays.
  useEffect(() => {
    if (latestGroup) setEntered((last) => ({ group: latestGroup, ...last }));
  }, [latestGroup]);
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
  const { question, decisions, failure, askAgain } = useAnswer(questionOf(draft, proposal));
  const onChange = (/** @type {Partial<Draft>} */ change) => setEntered((last) => ({ ...last, ...change }));
  return html`
    <div class="stack tester">
      <div>
        <h3>${t("console-tester-title")}</h3>
        <p class="soft">${proposal ? t("console-tester-unsaved") : t("console-tester-running")}</p>
      </div>
      <${MessageForm} draft=${draft} onChange=${onChange} accounts=${accounts.map(({ id }) => id)} upstreams=${upstreams} chats=${chats} />
      <div class="stack" aria-live="polite">
        ${draft.type === "group" && !draft.group.trim() && html`<p class="empty">${t("console-tester-need-group")}</p>`}
        ${failure && html`<${Notice} tone="bad">${failure}<//>`}
        ${decisions && html`<${Decisions} question=${question} decisions=${decisions} onAllowed=${askAgain} />`}
      </div>
    </div>`;
}
