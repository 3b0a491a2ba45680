// What to enter in NapCat, while no account is connected.
import { addressOf } from "./address.js";
import { t } from "./i18n.js";
import { Facts, html } from "./ui.js";
import { CopyValue } from "./wizard/copy.js";

/** @import { Link } from "./types.js" */

/**
 * NapCat's entries for one upstream: each one's kind, where it points, and the key that is its token.
 * @param {Link} link
 * @returns {[string, [string, string], string][]}
 */
function entries({ type, listening, peer, tls }) {
  if (!type.startsWith("onebot-")) return [];
  const isSocket = type === "onebot-ws";
  /** @type {ReturnType<typeof entries>} */
  const found = [];
  if (listening) {
    // A wildcard cannot be dialled. The name that reached this page is the best guess.
    const address = listening.replace(/^(0\.0\.0\.0|\[::\])(?=:)/, location.hostname);
    const url = `${isSocket ? "ws" : "http"}${tls ? "s" : ""}://${address}`;
    found.push([
      isSocket ? t("console-websocket-client") : t("console-http-client"),
      ["URL", url],
      isSocket ? "token" : "secret",
    ]);
  }
  if (peer) {
    const { port, protocol } = new URL(peer);
    found.push([
      isSocket ? t("console-websocket-server") : t("console-http-server"),
      [t("console-port"), port || (protocol.endsWith("ss:") || protocol === "https:" ? "443" : "80")],
      "token",
    ]);
  }
  return found;
}

/** @param {{upstreams: Link[]}} props */
export function UpstreamEntries({ upstreams }) {
  const steps = upstreams
    .filter((link) => link.socket !== "disabled")
    .flatMap((link) =>
      entries(link).map(([kind, [name, value], key]) => {
        const rows = [
          [t("console-type"), kind],
          [name, html`<${CopyValue} name=${name} text=${value} />`],
          [t("console-message-format"), "Array"],
          ["Token", t("console-value-of-key", { key: `upstream.${link.name}.${key}` })],
        ];
        return html`<div class="wizard-fields"><${Facts} rows=${rows} /></div>`;
      }),
    );
  return html`
    <p>${steps.length > 0 ? t("console-napcat-webui-open-network") : t("console-start-program-behind-upstream")}</p>
    ${steps}`;
}

/** @param {{upstreams: Link[]}} props */
export function Setup({ upstreams }) {
  return html`
    <section class="card stack">
      <h3>${t("console-no-account-connected")}</h3>
      <${UpstreamEntries} upstreams=${upstreams} />
      <p><a href=${addressOf("add-bot", "napcat")}>${t("console-wizard-guide-me")}</a></p>
    </section>`;
}
