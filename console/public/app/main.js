// The frame around the pages.
import { useEffect, useState } from "../vendor/hooks.js";
import { render } from "../vendor/preact.js";
import { currentAddress } from "./address.js";
import { hasToken, signOut, takeTokenFromAddress } from "./api.js";
import { useRates } from "./chart.js";
import { Chats } from "./chats/page.js";
import { ConfigPage } from "./config/page.js";
import { Conversations } from "./conversations/page.js";
import { DeadLetters } from "./dead_letters.js";
import { Diagnosis } from "./diagnosis/page.js";
import { Events } from "./events.js";
import { isChinese, locale, switchLanguage, t } from "./i18n.js";
import { Login } from "./login.js";
import { isInMenu, Menu } from "./menu.js";
import { Overview } from "./overview.js";
import { Stats } from "./stats/page.js";
import { OutageBanner, useStatus } from "./status.js";
import { Tester } from "./tester/page.js";
import { countTroubles } from "./troubles.js";
import { html, Stale } from "./ui.js";
import { useWindow } from "./window.js";
import { useFirstRun } from "./wizard/first_run.js";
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

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
  localStorage.setItem(THEME_KEY, dataset.theme);
}

/** @param {{page: string, path: string[], status?: import("./types.js").Status}} props */
function Pages({ page, path, status }) {
  const rates = useRates(status);
  useFirstRun(status);
  const [editing, setEditing] = useState(false);
  useEffect(() => setEditing((was) => was || page === "config"), [page]);
  // The editor stays while other pages show, so that a look at the events costs no unsaved change.
  return html`
    ${status && page === "overview" && html`<${Overview} status=${status} rates=${rates} />`}
    ${status && page === "events" && html`<${Events} downstreams=${status.downstreams} />`}
    ${status && PLAIN_PAGES.has(page) && html`<${PLAIN_PAGES.get(page)} status=${status} path=${path} />`}
    ${page === "dead-letters" && html`<${DeadLetters} />`}
    ${editing && html`<div hidden=${page !== "config"}><${ConfigPage} visible=${page === "config"} path=${page === "config" ? path : []} /></div>`}`;
}

/** @param {{menu?: import("./ui.js").Children}} props There is a menu once the user is signed in. */
const Header = ({ menu }) => html`
  <header class="top">
    <h1 class="brand"><img src="icon.svg" alt="" width="26" height="26" />botferry</h1>
    ${menu}
    <div class="row tools">
      <button type="button" onClick=${switchLanguage}>${isChinese ? "English" : "中文"}</button>
      <button type="button" onClick=${switchTheme} aria-label=${t("console-light-or-dark")} title=${t("console-light-or-dark")}>◐</button>
      ${menu && html`<button type="button" onClick=${signOut}>${t("console-sign-out")}</button>`}
    </div>
  </header>`;

function SignedIn() {
  const [named = "", ...path] = useWindow("hashchange", currentAddress);
  const page = isInMenu(named) || PLAIN_PAGES.has(named) ? named : "overview";
  const { status, isStale, outage } = useStatus();
  const troubles = status && !isStale ? countTroubles(status) : 0;
  return html`
    <${Header} menu=${html`<${Menu} page=${page} troubles=${troubles} />`} />
    <main class="stack">
      ${outage && html`<${OutageBanner} outage=${outage} />`}
      <${Stale.Provider} value=${isStale}><${Pages} page=${page} path=${path} status=${status} /><//>
    </main>`;
}

function App() {
  const signedIn = useWindow("tokenchange", hasToken);
  return signedIn ? html`<${SignedIn} />` : html`<${Header} /><main class="stack"><${Login} /></main>`;
}

takeTokenFromAddress();
document.documentElement.lang = locale;
document.documentElement.dataset.theme = localStorage.getItem(THEME_KEY) ?? "";
render(html`<${App} />`, /** @type {HTMLElement} */ (document.getElementById("app")));
