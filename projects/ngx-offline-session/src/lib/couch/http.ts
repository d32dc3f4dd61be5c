import type { Browser } from '../core/browser';
import { SessionError } from '../core/problem';
import { childOf, onAbort } from '../core/abort';
import { parseJson } from '../core/json';

export interface HttpRequest {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  readonly url: string;
  readonly body?: unknown;
  readonly headers?: Readonly<Record<string, string>>;
  readonly withCredentials: boolean;
  /** The request fails when no byte has moved for this long, however long it takes in all. */
  readonly silenceMs: number;
  readonly signal: AbortSignal;
}

export interface HttpReply {
  readonly status: number;
  /** The parsed JSON, or `undefined` for anything else. */
  readonly body: unknown;
  /** The length of the reply's text. */
  readonly size: number;
}

interface Transfer {
  readonly signal: AbortSignal;
  moved(): void;
}

/**
 * Sends JSON and reads the reply, whatever its status. Reads use `fetch`, which alone can keep
 * documents out of the HTTP cache. Writes use XHR, which alone reports an upload's progress.
 */
export function send(browser: Browser, request: HttpRequest): Promise<HttpReply> {
  const url = bypassServiceWorker(browser, request.url);
  const { method, withCredentials } = request;
  const type = method !== 'GET' && { 'Content-Type': 'application/json' };
  const headers = { Accept: 'application/json', ...type, ...request.headers };
  const body = JSON.stringify(request.body);
  // XHR cannot leave the page's own cookies at home, and CouchDB prefers a cookie to a token.
  const sameOrigin = new URL(url).origin === browser.origin();
  if (method === 'GET' || (sameOrigin && !withCredentials)) {
    return watched(browser, request, async ({ signal, moved }) => {
      const credentials = withCredentials ? 'include' : 'omit';
      const init = { method, headers, body, credentials, signal, cache: 'no-store' } as const;
      const reply = await browser.fetch(url, init);
      return toReply(reply.status, await readText(reply, moved));
    });
  }
  return sendXhr(browser, request, (xhr) => {
    xhr.open(method, url);
    xhr.withCredentials = withCredentials;
    for (const header of Object.entries(headers)) xhr.setRequestHeader(...header);
    xhr.send(body);
  });
}

/** Watches an XHR that `start` opens and sends. */
export function sendXhr(
  browser: Browser,
  limits: Pick<HttpRequest, 'url' | 'silenceMs' | 'signal'>,
  start: (xhr: XMLHttpRequest) => void,
): Promise<HttpReply> {
  return watched(browser, limits, ({ signal, moved }) => {
    return new Promise((resolve, reject) => {
      const xhr = browser.createXhr();
      xhr.addEventListener('progress', moved);
      xhr.upload.addEventListener('progress', moved);
      xhr.addEventListener('load', () => resolve(toReply(xhr.status, xhr.responseText)));
      xhr.addEventListener('loadend', () => reject(new Error('The request failed.')));
      onAbort(signal, () => {
        xhr.abort();
        reject(signal.reason);
      });
      start(xhr);
    });
  });
}

/** Angular's service worker reports an outage as a 504. Its header would fail CouchDB's CORS. */
export function bypassServiceWorker(browser: Browser, url: string): string {
  if (!browser.hasServiceWorker()) return url;
  return `${url}${url.includes('?') ? '&' : '?'}ngsw-bypass=true`;
}

async function watched(
  browser: Browser,
  { url, silenceMs, signal }: Pick<HttpRequest, 'url' | 'silenceMs' | 'signal'>,
  run: (transfer: Transfer) => Promise<HttpReply>,
): Promise<HttpReply> {
  signal.throwIfAborted();
  const transfer = childOf(signal);
  let stopTimer: (() => void) | undefined;
  const moved = (): void => {
    stopTimer?.();
    if (transfer.signal.aborted) return;
    stopTimer = browser.setTimer(() => transfer.abort(new SessionError('timeout')), silenceMs);
  };
  try {
    moved();
    const reply = await run({ signal: transfer.signal, moved });
    signal.throwIfAborted();
    return reply;
  } catch (cause) {
    transfer.signal.throwIfAborted();
    if (new URL(url).origin === browser.origin()) throw new SessionError('unreachable', { cause });
    // Across origins, browsers hide the difference between the two from scripts.
    const message =
      'The server cannot be reached. Check your connection. (Developers: if the server is up, CORS is the likely cause.)';
    throw new SessionError('unreachable', { message, cause });
  } finally {
    stopTimer?.();
    transfer.abort();
  }
}

async function readText(response: Response, moved: () => void): Promise<string> {
  const reader = response.body?.getReader();
  const decoder = new TextDecoder();
  let text = '';
  for (;;) {
    moved();
    const chunk = await reader?.read();
    if (!chunk || chunk.done) return text + decoder.decode();
    text += decoder.decode(chunk.value, { stream: true });
  }
}

function toReply(status: number, text: string): HttpReply {
  return { status, body: parseJson(text), size: text.length };
}
