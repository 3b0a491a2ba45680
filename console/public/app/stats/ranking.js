// The busiest chats, bots or accounts, as a list in which a click narrows the page.
import { useState } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { number, t } from "../i18n.js";
import { html } from "../ui.js";

/** @typedef {import("./types.js").Rank} Rank */
/** @typedef {import("./types.js").Report} Report */
/** @typedef {import("./types.js").Choice} Choice */

/** How many rows show before "Show all". */
const FIRST_ROWS = 8;

/** @param {Report} report @returns {Rank[]} */
export const chatRanks = (report) =>
  report.chats.map((row) => {
    const { account, type, id, name } = row;
    if (account === null || !type || id === undefined) return { label: t("console-stats-others"), figures: row };
    const plain = type === "group" ? t("console-stats-group", { id }) : t("console-stats-private", { id });
    const label = name ?? plain;
    return {
      label,
      detail: [name && plain, report.accounts.length > 1 && account].filter(Boolean).join(" · "),
      figures: row,
      choice: { label, parameters: { account, chat: `${type}/${id}` } },
      messages: addressOf("conversations", account, type, id),
    };
  });

/** @param {Report} report @returns {Rank[]} */
export const botRanks = (report) =>
  report.downstreams.map((row) => ({
    label: row.name,
    figures: row,
    choice: { label: row.name, parameters: { downstream: row.name } },
  }));

/** @param {Report} report @returns {Rank[]} */
export const accountRanks = (report) =>
  report.accounts.map((row) =>
    row.account === null
      ? { label: t("console-stats-others"), figures: row }
      : { label: row.account, figures: row, choice: { label: row.account, parameters: { account: row.account } } },
  );

/** @param {{rank: Rank, most: number, isChosen: boolean, choose: (choice?: Choice) => void}} props */
function Row({ rank, most, isChosen, choose }) {
  const { received, sent, failed } = rank.figures;
  /** @param {number} count */
  const width = (count) => `${(count / most) * 100}%`;
  return html`
    <li class="row tight">
      <button type="button" disabled=${!rank.choice} aria-pressed=${isChosen}
        onClick=${() => choose(isChosen ? undefined : rank.choice)}>
        <span class="stats-name"><bdi>${rank.label}</bdi> <bdi class="soft">${rank.detail}</bdi></span>
        <span class="soft">
          ${t("console-stats-figures", { received: number(received), sent: number(sent) })}
          ${failed > 0 && html` · <span class="stats-failures">${t("console-stats-failures", { failed: number(failed) })}</span>`}
        </span>
        <svg aria-hidden="true">
          <rect class="received" width=${width(received)} height="100%" />
          <rect class="sent" x=${width(received)} width=${width(sent)} height="100%" />
        </svg>
      </button>
      ${
        rank.messages &&
        html`<a href=${rank.messages} aria-label=${t("console-stats-open-label", { name: rank.label })}>
          ${t("console-stats-open")}
        </a>`
      }
    </li>`;
}

/** @param {{title: string, ranks: Rank[], chosen?: Choice, choose: (choice?: Choice) => void}} props */
export function Ranking({ title, ranks, chosen, choose }) {
  const [showsAll, setShowsAll] = useState(false);
  const visible = showsAll ? ranks : ranks.slice(0, FIRST_ROWS);
  const most = Math.max(1, ...visible.map(({ figures }) => figures.received + figures.sent));
  /** @param {Rank} rank */
  const isChosen = ({ choice }) =>
    chosen !== undefined && JSON.stringify(choice?.parameters) === JSON.stringify(chosen.parameters);
  return html`
    <section class="card stack stats-ranking" aria-label=${title}>
      <h3>${title}</h3>
      ${ranks.length === 0 && html`<p class="soft">${t("console-stats-none")}</p>`}
      <ol>
        ${visible.map(
          (rank) => html`<${Row} key=${JSON.stringify(rank.choice?.parameters)} rank=${rank} most=${most}
            isChosen=${isChosen(rank)} choose=${choose} />`,
        )}
      </ol>
      ${
        visible.length < ranks.length &&
        html`<button type="button" onClick=${() => setShowsAll(true)}>
          ${t("console-stats-show-all", { count: ranks.length })}
        </button>`
      }
    </section>`;
}
