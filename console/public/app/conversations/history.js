// The lines of one chat: the latest at first, older ones on request, and new ones as they come.
import { useEffect, useState } from "../../vendor/hooks.js";
import { api, asApiError } from "../api.js";

/** @import { ChatKey, Line, LinePage } from "./types.js" */

/**
 * @typedef {object} History
 * @property {Line[]} lines oldest first
 * @property {string | null} older where the next older page ends
 * @property {boolean} loading
 * @property {import("../api.js").ApiError} [error]
 */

const POLL_PAUSE = 1000;
/** While a message waits for a bot, the latest page is read again after this many polls. */
const POLLS_PER_REFRESH = 5;
/** Pages are read until they have given this many lines. One that searched a quiet stretch may have none. */
const ENOUGH_LINES = 20;
/** A tab that has followed a chat for this many lines starts again from the latest. */
const MOST_FOLLOWED = 2000;
/** @type {History} */
const UNREAD = { lines: [], older: null, loading: true };

/**
 * Both lists as one. The upstream's report of a send may come before the send is stored, and then makes way for it.
 * @param {Line[]} first
 * @param {Line[]} second its lines replace those with the same id
 */
function merged(first, second) {
  const lines = [...new Map([...first, ...second].map((line) => [line.id, line])).values()];
  const sent = new Set(lines.flatMap((line) => (line.kind === "send" ? line.message_ids : [])));
  const isReport = (/** @type {Line} */ line) =>
    line.kind === "message_sent" && line.message_ids.some((id) => sent.has(id));
  return lines.filter((line) => !isReport(line)).sort((one, other) => one.time - other.time);
}

/** Reads one chat for one search, until it is stopped. */
class Reader {
  history = UNREAD;
  newer = "";
  polls = 0;
  followed = 0;
  stopped = false;

  /**
   * @param {ChatKey} chat
   * @param {string} search
   * @param {(history: History) => void} show
   */
  constructor({ account, type, id }, search, show) {
    const path = [account, type, id].map(encodeURIComponent).join("/");
    this.route = `chats/${path}/messages?q=${encodeURIComponent(search)}`;
    this.show = show;
  }

  /** @param {Partial<History>} change */
  update(change) {
    this.history = { ...this.history, error: undefined, ...change };
    if (!this.stopped) this.show(this.history);
  }

  /**
   * @param {string} [cursor]
   * @returns {Promise<LinePage>}
   */
  page(cursor = "") {
    return api(this.route + cursor);
  }

  /** @param {number} [found] how many lines have just been read */
  async readOlder(found = 0) {
    const enough = this.history.lines.length - found + ENOUGH_LINES;
    try {
      while (this.history.older && this.history.lines.length < enough && !this.stopped) {
        this.update({ loading: true });
        const { items, older } = await this.page(`&before=${this.history.older}`);
        this.update({ lines: merged(items, this.history.lines), older });
      }
      this.update({ loading: false });
    } catch (error) {
      this.update({ loading: false, error: asApiError(error) });
    }
  }

  async readLatest() {
    const { items, older, newer } = await this.page();
    this.newer = newer;
    this.followed = 0;
    this.update({ lines: items, older });
    await this.readOlder(items.length);
  }

  async readNewer() {
    const { items, newer } = await this.page(`&after=${this.newer}`);
    this.newer = newer;
    this.followed += items.length;
    if (items.length > 0 || this.history.error) this.update({ lines: merged(this.history.lines, items) });

    this.polls += 1;
    const waits = this.history.lines.some((line) => line.routes?.some((fate) => fate.state === "waiting"));
    if (waits && this.polls % POLLS_PER_REFRESH === 0) {
      const latest = await this.page();
      this.update({ lines: merged(this.history.lines, latest.items) });
    }
  }

  async follow() {
    while (!this.stopped) {
      try {
        if (!this.newer || (this.followed > MOST_FOLLOWED && !this.history.loading)) await this.readLatest();
        else if (!document.hidden) await this.readNewer();
      } catch (error) {
        this.update({ loading: false, error: asApiError(error) });
      }
      await new Promise((resume) => setTimeout(resume, POLL_PAUSE));
    }
  }
}

/**
 * @param {ChatKey} chat
 * @param {string} search
 */
export function useHistory({ account, type, id }, search) {
  const [history, setHistory] = useState(UNREAD);
  const [reader, setReader] = useState(/** @type {Reader | null} */ (null));
  useEffect(() => {
    const started = new Reader({ account, type, id }, search, setHistory);
    setHistory(UNREAD);
    setReader(started);
    started.follow();
    return () => {
      started.stopped = true;
    };
  }, [account, type, id, search]);
  return { ...history, readOlder: () => reader?.readOlder() };
}
