// One chat: its name, its search and its lines.
import { useEffect, useState } from "../../vendor/hooks.js";
import { addressOf } from "../address.js";
import { t } from "../i18n.js";
import { html, Notice, typed } from "../ui.js";
import { useHistory } from "./history.js";
import { Lines } from "./lines.js";
import { plainName } from "./list.js";

/** A search starts after this many milliseconds without a key. */
const TYPING_PAUSE = 300;
/** The API's status while the journal is off. */
const JOURNAL_OFF = 409;

/** @param {{error: import("../api.js").ApiError}} props */
const Trouble = ({ error }) =>
  error.status === JOURNAL_OFF
    ? html`<${Notice} tone="idle" hint=${t("console-conversations-turn-journal-on")}>${error.message}<//>`
    : html`<${Notice} tone="bad">${error.message}<//>`;

/** @param {{chat: import("./types.js").ChatKey, name: string | null | undefined}} props */
export function Chat({ chat, name }) {
  const [typing, setTyping] = useState("");
  const [search, setSearch] = useState("");
  useEffect(() => {
    const timer = setTimeout(() => setSearch(typing.trim()), TYPING_PAUSE);
    return () => clearTimeout(timer);
  }, [typing]);
  const { lines, older, loading, error, readOlder } = useHistory(chat, search);

  const start = () => {
    if (loading) return t("console-conversations-loading");
    if (older) return html`<button type="button" onClick=${readOlder}>${t("console-conversations-older")}</button>`;
    if (error) return null;
    if (lines.length > 0) return t("console-conversations-start");
    return search ? t("console-conversations-nothing-found") : t("console-conversations-no-lines");
  };
  const label = t("console-conversations-search");
  const account = t("console-conversations-of-account", { account: chat.account });
  return html`
    <section class="card talk-chat">
      <header class="row">
        <a class="back" href=${addressOf("conversations")}>${t("console-conversations-back")}</a>
        <div class="grow">
          <h3><bdi>${name ?? plainName(chat)}</bdi></h3>
          <p class="soft">${name ? `${plainName(chat)} · ${account}` : account}</p>
        </div>
        <input type="search" aria-label=${label} placeholder=${label} onInput=${typed(setTyping)} />
      </header>
      ${error && html`<${Trouble} error=${error} />`}
      <div class="scroller" role="log" tabindex="0" aria-label=${t("console-page-conversations")}>
        <div>
          <p class="aside soft">${start()}</p>
          <${Lines} lines=${lines} chat=${chat} isWhole=${!search} />
        </div>
      </div>
    </section>`;
}
