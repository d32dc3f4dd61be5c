import type { TabBrowser } from '../support/tab-browser';

export interface Sent {
  method: string;
  url: string;
}

interface Listener {
  sent(request: Sent): void;
  /** The server's answer to a login has reached the tab. */
  verdict(login: { name: string; password: string }, status: number): void;
}

/** Observes a tab's requests, and returns the set of those that are open. */
export function wiretap({ api }: TabBrowser, listener: Listener) {
  const { fetch, createXhr } = api;
  const open = new Set<Sent>();
  const begin = (request: Sent) => {
    open.add(request);
    listener.sent(request);
    return () => open.delete(request);
  };

  api.fetch = (url, init) => {
    init.signal?.addEventListener('abort', begin({ method: init.method ?? 'GET', url }));
    return fetch(url, init);
  };
  api.createXhr = () => {
    const xhr = createXhr();
    let request: Sent;
    xhr.open = (method: string, url: string) => {
      request = { method, url };
      XMLHttpRequest.prototype.open.call(xhr, method, url, true);
    };
    xhr.send = (body) => {
      xhr.addEventListener('loadend', begin(request));
      if (request.method === 'POST' && request.url.endsWith('/_session')) {
        xhr.addEventListener('readystatechange', () => {
          if (xhr.readyState === xhr.DONE) listener.verdict(JSON.parse(`${body}`), xhr.status);
        });
      }
      XMLHttpRequest.prototype.send.call(xhr, body);
    };
    return xhr;
  };
  return open;
}
