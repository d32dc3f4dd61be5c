import type { Tab } from '../support/tab';
import { until } from '../support/until';
import type { Account } from './model';
import { RECENT_KEY_MS, type Run } from './run';

const NEEDS_THE_USER = ['reauthentication-required', 'account-locked'];

/** After a logout, only the request that clears the cookie and its one timer may be left. */
export function checkNothingRuns(run: Run) {
  const leftovers = () =>
    [...run.openRequests].flatMap(([tab, open]) => {
      const maySignOut = !run.networkWorks && !tab.app.destroyed;
      const requests = [...open].filter(({ method }) => !maySignOut || method !== 'DELETE');
      // A tab that was in no session does not hear of the logout, and drops its key by the timer.
      const timers = [...tab.browser.timers.values()]
        .filter((ms) => ms !== RECENT_KEY_MS)
        .slice(maySignOut ? 1 : 0);
      return [...requests.map(({ url }) => url), ...timers.map((ms) => `a timer of ${ms} ms`)];
    });
  return until(
    () => leftovers().length === 0,
    () => `These outlive the logout: ${leftovers()}`,
  );
}

/** On a working network, every call settles and every tab finishes its sync by itself. */
export async function checkComesToRest(run: Run) {
  await until(
    () => run.unsettled.size === 0,
    () => `These never settled: ${[...run.unsettled].map(({ call }) => call)}`,
  );
  const rests = async ({ status, code = '' }: Tab) => {
    const account = run.accounts.find(({ name }) => name === status.user?.name);
    if (status.verifying) return false;
    if (!account || NEEDS_THE_USER.includes(code)) return true;
    return status.sync === 'COMPLETED' && (await run.missing(account.edits)).length === 0;
  };
  await until(
    async () => (await Promise.all(run.tabs.map(rests))).every(Boolean),
    () => `No rest: ${JSON.stringify(run.tabs.map(({ status }) => status))}`,
  );
}

/** The logged-in user has all of their edits on both sides, and nobody else's. */
export async function checkNothingLost(run: Run, { name, edits }: Account) {
  const [tab] = run.tabs;
  await tab.reaches({ login: 'LOGGED_IN', sync: 'COMPLETED', verifying: false });
  const { rows } = await tab.db.allDocs<{ words: string[] }>({ include_docs: true });
  const held = rows.flatMap(({ doc }) => doc!.words).sort();
  const lost = edits.filter(({ word }) => !held.includes(word)).map(({ word }) => word);
  const foreign = rows.map(({ id }) => id).filter((id) => !id.startsWith(name));
  const unsent = await run.missing(edits);
  const { violations } = run.model;
  if (lost.length > 0) violations.push(`The device has lost ${lost}`);
  if (unsent.length > 0) violations.push(`COMPLETED, and the server lacks ${unsent}`);
  if (foreign.length > 0) violations.push(`${name} sees ${foreign}`);
}
