// The frame around the pages.
import { useEffect, useState } from "../vendor/hooks.js";
import { render } from "../vendor/preact.js";
import { currentAddress } from "./address.js";
import { hasToken, setToken, takeTokenFromAddress } from "./api.js";
import { useRates } from "./chart.js";
import { Chats } from "./chats/page.js";
import { ConfigPage } from "./config.js";
import { Conversations } from "./conversations/page.js";
import { DeadLetters } from "./dead_letters.js";
import { Diagnosis } from "./diagnosis/page.js";
import { Events } from "./events.js";
import { isChinese, locale, switchLanguage, t } from "./i18n.js";
import { Login } from "./login.js";
import { isInMenu, Menu } from "./menu.js";
import { Overview } from "./overview.js";
import { usePoll } from "./poll.js";
import { Stats } from "./stats/page.js";
import { Tester } from "./tester/page.js";
import { html, Notice } from "./ui.js";
import { Wizard } from "./wizard/page.js";

const THEME_KEY = "botferry.theme";
/** The pages that need nothing but the status and their path. */
const PLAIN_PAGES = new Map([
  ["chats", Chats],
  ["conversations", Conversations],
  ["tester", Tester],
  ["stats", Stats],
  ["diagnosis", Diagnosis],
  ["add-bot", Wizard],
]);

/**
 * @template T
 * @param {string} event
 * @param {() => T} read
 */
function useWindow(event, read) {
  const [value, setValue] = useState(read);
  useEffect(() => {
    const update = () => setValue(read);
    addEventListener(event, update);
    return () => removeEventListener(event, update);
  }, [event]);
  return value;
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
  localStorage.setItem(THEME_KEY, dataset.theme);
}

/** @param {{page: string, path: string[]}} props */
function Pages({ page, path }) {
  /** @type {ReturnType<typeof usePoll<import("./types.js").Status>>} */
  const { value: status, error } = usePoll("status", 1000);
  const rates = useRates(status);
  const [editing, setEditing] = useState(false);
  useEffect(() => setEditing((was) => was || page === "config"), [page]);
  // The editor stays while other pages show, so that a look at the events costs no unsaved change.
  return html`
    ${error && html`<${Notice} tone="bad">${error.message}<//>`}
    ${status && page === "overview" && html`<${Overview} status=${status} rates=${rates} />`}
    ${status && page === "events" && html`<${Events} downstreams=${status.downstreams} />`}
    ${status && PLAIN_PAGES.has(page) && html`<${PLAIN_PAGES.get(page)} status=${status} path=${path} />`}
    ${page === "dead-letters" && html`<${DeadLetters} />`}
    ${editing && html`<div hidden=${page !== "config"}><${ConfigPage} visible=${page === "config"} path=${page === "config" ? path : []} /></div>`}`;
}

function App() {
  const signedIn = useWindow("tokenchange", hasToken);
  const [named = "", ...path] = useWindow("hashchange", currentAddress);
  const page = isInMenu(named) || PLAIN_PAGES.has(named) ? named : "overview";
  return html`
    <header class="top">
      <h1 class="brand"><img src="icon.svg" alt="" width="26" height="26" />botferry</h1>
      ${signedIn && html`<${Menu} page=${page} />`}
      <div class="row tools">
        <button type="button" onClick=${switchLanguage}>${isChinese ? "English" : "中文"}</button>
        <button type="button" onClick=${switchTheme} aria-label=${t("console-light-or-dark")} title=${t("console-light-or-dark")}>◐</button>
        ${signedIn && html`<button type="button" onClick=${() => setToken(null)}>${t("console-sign-out")}</button>`}
      </div>
    </header>
    <main class="stack">${signedIn ? html`<${Pages} page=${page} path=${path} />` : html`<${Login} />`}</main>`;
}

takeTokenFromAddress();
document.documentElement.lang = locale;
document.documentElement.dataset.theme = localStorage.getItem(THEME_KEY) ?? "";
render(html`<${App} />`, /** @type {HTMLElement} */ (document.getElementById("app")));
