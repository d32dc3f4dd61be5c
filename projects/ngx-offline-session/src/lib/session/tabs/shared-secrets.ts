import { sleep } from '../../core/time';
import type { Tenure } from '../scope/session-scope';
import { childOf, ignore } from '../../core/abort';
import type { OpenSession } from '../open-session';
import type { Services } from '../services';

/** Keeps the password and data key in every tab's memory, so that any of them can close. */
export function shareSecrets(session: OpenSession): void {
  const { services, tenure, server, entry } = session;
  services.channel.listen(tenure.signal, (message) => {
    if (message.session !== tenure.id) return;
    if (message.type === 'ask-secrets') {
      const secrets = { password: server.password, key: entry.unlocked.key };
      services.channel.post({ session: tenure.id, type: 'secrets', ...secrets });
    }
    // An answer meant for another tab may be older than what this one holds.
    const wanted = message.type === 'secrets' && server.password === undefined;
    if ((wanted || message.type === 'new-password') && message.password !== undefined) {
      server.hold(message.password);
      if (services.store.value.problem) session.run({ type: 'wake' }).catch(ignore);
    }
  });
}

/** The data key from an open tab, or `undefined` if none answers in time. */
export async function askForKey(
  { browser, settings, channel }: Services,
  tenure: Tenure,
): Promise<CryptoKey | undefined> {
  const asking = childOf(tenure.signal);
  let key: CryptoKey | undefined;
  channel.listen(asking.signal, (message) => {
    if (message.session !== tenure.id || message.type !== 'secrets' || !message.key) return;
    key = message.key;
    asking.abort();
  });
  channel.post({ session: tenure.id, type: 'ask-secrets' });
  await sleep(browser, settings.tabTimeoutMs, asking.signal).catch(ignore);
  asking.abort();
  return key;
}
