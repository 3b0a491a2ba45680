// The menu of pages.
import { t } from "./i18n.js";
import { html } from "./ui.js";

const EVERYDAY_PAGES = {
  overview: t("console-overview"),
  chats: t("console-page-chats"),
  conversations: t("console-page-conversations"),
  stats: t("console-page-stats"),
};
/** The pages for setting up and for finding faults. On a phone they are the second row. */
const UPKEEP_PAGES = {
  diagnosis: t("console-page-diagnosis"),
  tester: t("console-page-tester"),
  config: t("console-config"),
  events: t("console-events"),
  "dead-letters": t("console-dead-letters"),
};

/** @param {string} name */
export const isInMenu = (name) => Object.hasOwn(EVERYDAY_PAGES, name) || Object.hasOwn(UPKEEP_PAGES, name);

/** @param {{page: string, troubles: number}} props */
export function Menu({ page, troubles }) {
  const link = (/** @type {[string, string]} */ [name, title]) => {
    const count = name === "diagnosis" ? troubles : 0;
    // The count is the link's description, so that its name stays the same.
    return html`
      <a href="#${name}" aria-current=${name === page ? "page" : undefined} title=${count > 0 ? t("console-trouble-count", { count }) : undefined}>
        ${title}${count > 0 && html`<span class="count" aria-hidden="true">${count}</span>`}
      </a>`;
  };
  return html`
    <nav>
      <div>${Object.entries(EVERYDAY_PAGES).map(link)}</div>
      <div class="upkeep">${Object.entries(UPKEEP_PAGES).map(link)}</div>
    </nav>`;
}
