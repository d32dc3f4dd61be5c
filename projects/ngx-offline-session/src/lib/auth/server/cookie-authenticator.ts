import { inject, Injectable } from '@angular/core';
import { SETTINGS } from '../../core/settings';
import { BROWSER } from '../../core/browser';
import { SessionError } from '../../core/problem';
import type { SessionUser } from '../../core/session-status';
import { ignore, unlessAborted } from '../../core/abort';
import { isObject } from '../../core/json';
import { once } from '../../core/once';
import type { Authenticator } from './server-authenticator';
import { bypassServiceWorker, type HttpReply, sendXhr } from '../../couch/http';
import { isAnonymous, readLogin, unexpected } from '../../couch/replies';

type PluginMethod = (this: object, ...args: unknown[]) => Promise<unknown>;
type Plugin = Record<'logIn' | 'logOut', PluginMethod>;

/** CouchDB's cookie login, performed by pouchdb-authentication. */
@Injectable({ providedIn: 'root' })
export class CookieAuthenticator implements Authenticator {
  private readonly browser = inject(BROWSER);
  private readonly settings = inject(SETTINGS);

  readonly preload: () => Promise<Plugin> = once(async () => {
    // The plugin's dependencies read Node's `global` while they load.
    (globalThis as { global?: unknown }).global ??= globalThis;
    try {
      return (await import('pouchdb-authentication')).default as unknown as Plugin;
    } catch (cause) {
      throw new SessionError('unreachable', { cause });
    }
  });

  async logIn(
    server: string,
    name: string,
    password: string,
    signal: AbortSignal,
  ): Promise<SessionUser> {
    return readLogin(await this.call('logIn', [name, password], server, signal));
  }

  async logOut(server: string, signal: AbortSignal): Promise<void> {
    const reply = await this.call('logOut', [], server, signal);
    const cleared = isObject(reply.body) && reply.body['ok'] === true;
    if (!cleared && !isAnonymous(reply)) throw unexpected(reply);
  }

  proof(): { withCredentials: boolean } {
    return { withCredentials: true };
  }

  /**
   * The plugin cannot cancel a request, and blurs a proxy's page with CouchDB's reply. So it is
   * lent an XHR of ours, which can be aborted before a late reply sets a cookie, and read as it is.
   */
  private async call(
    method: keyof Plugin,
    args: string[],
    server: string,
    signal: AbortSignal,
  ): Promise<HttpReply> {
    const plugin = await unlessAborted(signal, this.preload());
    const url = bypassServiceWorker(this.browser, `${server}/_session`);
    const database = { name: url, type: () => 'http', __opts: {} };
    const limits = { url, signal, silenceMs: this.settings.loginTimeoutMs };
    return sendXhr(this.browser, limits, (xhr) => {
      function LentXhr(): XMLHttpRequest {
        return xhr;
      }
      const ajax = { url, xhr: LentXhr, timeout: 0 };
      plugin[method].call(database, ...args, { ajax }).catch(ignore);
    });
  }
}
