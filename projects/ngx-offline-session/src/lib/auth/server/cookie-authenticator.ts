import { unlessAborted } from '../../core/abort';
import type { Environment } from '../../core/environment';
import { isObject } from '../../core/json';
import { notFetched, once } from '../../core/once';
import type { SessionUser } from '../../core/session-status';
import { bypassServiceWorker, type HttpReply, sendXhr } from '../../couch/http';
import { isAnonymous, readLogin, unexpected } from '../../couch/replies';
import { changingCookie } from './cookie-lock';
import type { ServerAuthenticator } from './server-authenticator';

type PluginMethod = (this: object, ...args: unknown[]) => Promise<unknown>;
type Plugin = Record<'logIn' | 'logOut', PluginMethod>;

/** CouchDB's cookie login, performed by pouchdb-authentication. */
export class CookieAuthenticator implements ServerAuthenticator {
  readonly preload: () => Promise<Plugin> = once(async () => {
    // The plugin's dependencies read Node's `global` while they load.
    (globalThis as { global?: unknown }).global ??= globalThis;
    return (await import('pouchdb-authentication').catch(notFetched)).default as unknown as Plugin;
  });

  constructor(private readonly env: Environment) {}

  async logIn(
    server: string,
    name: string,
    password: string,
    signal: AbortSignal,
  ): Promise<SessionUser> {
    const send = (): Promise<HttpReply> => this.call('logIn', [name, password], server, signal);
    signal.throwIfAborted();
    return readLogin(await changingCookie(this.env, server, send));
  }

  async logOut(server: string, signal: AbortSignal): Promise<void> {
    const reply = await this.call('logOut', [], server, signal);
    const cleared = isObject(reply.body) && reply.body['ok'] === true;
    if (!cleared && !isAnonymous(reply)) throw unexpected(reply);
  }

  requestOptions(): { withCredentials: boolean } {
    return { withCredentials: true };
  }

  /**
   * The plugin cannot cancel a request, and it reports a proxy's page like a reply from CouchDB. So
   * it gets an XHR of ours, which we can abort before a late reply sets a cookie, and read ourselves.
   */
  private async call(
    method: keyof Plugin,
    args: string[],
    server: string,
    signal: AbortSignal,
  ): Promise<HttpReply> {
    const plugin = await unlessAborted(signal, this.preload());
    const url = bypassServiceWorker(this.env.browser, `${server}/_session`);
    const database = { name: url, type: () => 'http', __opts: {} };
    const limits = { url, signal, silenceMs: this.env.settings.loginTimeoutMs };
    return sendXhr(this.env.browser, limits, (xhr) => {
      function OurXhr(): XMLHttpRequest {
        return xhr;
      }
      const ajax = { url, xhr: OurXhr, timeout: 0 };
      // `sendXhr` reports the outcome, so the plugin's own version of it is not needed.
      void Promise.allSettled([plugin[method].call(database, ...args, { ajax })]);
    });
  }
}
