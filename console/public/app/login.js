// The form that asks for the admin token.
import { useState } from "../vendor/hooks.js";
import { api, asApiError, setToken } from "./api.js";
import { t } from "./i18n.js";
import { html, Notice, typed } from "./ui.js";

export function Login() {
  const [token, setTyped] = useState("");
  const [failure, setFailure] = useState("");
  const submit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    try {
      await api("status", undefined, token.trim());
      setToken(token.trim());
    } catch (error) {
      const { status, message } = asApiError(error);
      if (status === 429) setFailure(t("console-too-many-wrong-tokens"));
      else setFailure(status === 401 ? t("console-not-admin-token") : message);
    }
  };
  return html`
    <form class="card stack login" onSubmit=${submit}>
      <label for="token"><h3>${t("console-admin-token")}</h3></label>
      <input id="token" type="password" autocomplete="current-password" autofocus required value=${token} onInput=${typed(setTyped)} />
      <p class="soft">${t("console-file-admin-token-data")}</p>
      ${failure && html`<${Notice} tone="bad">${failure}<//>`}
      <button class="primary" type="submit">${t("console-sign-in")}</button>
    </form>`;
}
