// The form that asks for the admin token.
import { useState } from "../vendor/hooks.js";
import { api, asApiError, signIn } from "./api.js";
import { t } from "./i18n.js";
import { html, Notice, typed } from "./ui.js";

export function Login() {
  const [token, setTyped] = useState("");
  const [staySignedIn, setStaySignedIn] = useState(false);
  const [failure, setFailure] = useState("");
  const submit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    try {
      await api("status", undefined, token.trim());
      signIn(token.trim(), staySignedIn);
    } catch (error) {
      setFailure(asApiError(error).message);
    }
  };
  return html`
    <form class="card stack login" onSubmit=${submit}>
      <label for="token"><h3>${t("console-admin-token")}</h3></label>
      <input id="token" type="password" autocomplete="current-password" autofocus required value=${token} onInput=${typed(setTyped)} />
      <p class="soft">${t("console-where-the-token-is")}</p>
      <div>
        <label class="row">
          <input type="checkbox" aria-describedby="what-is-stored" checked=${staySignedIn} onChange=${() => setStaySignedIn(!staySignedIn)} />
          ${t("console-stay-signed-in")}
        </label>
        <p class="soft" id="what-is-stored">${t("console-stay-signed-in-stores")}</p>
      </div>
      ${failure && html`<${Notice} tone="bad">${failure}<//>`}
      <button class="primary" type="submit">${t("console-sign-in")}</button>
    </form>`;
}
