import { ARRANGEMENTS } from './support/arrangements';
import { deferred, until } from './support/until';
import { useWorld } from './support/world';

const [IN, OUT, FAILED] = ['LOGGED_IN', 'LOGGED_OUT', 'LOGIN_FAILED'];
const SYNCED = ['STARTED', 'COMPLETED'];
const BROKE = ['STARTED', 'FAILED'];

// `old` is the password that a known device has, after the server's has changed to `new`.
// prettier-ignore
const FLOWS = [
  { n: 1,  known: true,  typed: 'right', server: 'up',     result: IN,     login: [IN],         connection: 'CONNECTED', sync: SYNCED,     problem: undefined,                      next: 'live sync' },
  { n: 2,  known: true,  typed: 'wrong', server: 'up',     result: FAILED, login: [FAILED],     connection: 'REJECTED',  sync: [],         problem: 'wrong-password',               next: 'nothing' },
  { n: 3,  known: true,  typed: 'right', server: 'down',   result: IN,     login: [IN],         connection: 'OFFLINE',   sync: [],         problem: 'unreachable',                  next: 'live sync' },
  { n: 4,  known: true,  typed: 'wrong', server: 'down',   result: FAILED, login: [FAILED],     connection: 'OFFLINE',   sync: [],         problem: 'wrong-password',               next: 'rejection' },
  { n: 5,  known: true,  typed: 'old',   server: 'up',     result: IN,     login: [IN, FAILED], connection: 'REJECTED',  sync: [],         problem: 'wrong-password',               next: 'nothing' },
  { n: 6,  known: true,  typed: 'new',   server: 'up',     result: FAILED, login: [FAILED, IN], connection: 'CONNECTED', sync: SYNCED,     problem: undefined,                      next: 'live sync' },
  { n: 7,  known: true,  typed: 'right', server: 'faulty', result: IN,     login: [IN],         connection: 'CONNECTED', sync: BROKE,      problem: 'sync-failed',                  next: 'live sync' },
  { n: 8,  known: true,  typed: 'new',   server: 'faulty', result: FAILED, login: [FAILED],     connection: 'CONNECTED', sync: BROKE,      problem: 'sync-failed',                  next: 'nothing' },
  { n: 9,  known: false, typed: 'right', server: 'up',     result: IN,     login: [IN],         connection: 'CONNECTED', sync: SYNCED,     problem: undefined,                      next: 'live sync' },
  { n: 10, known: false, typed: 'wrong', server: 'up',     result: FAILED, login: [FAILED],     connection: 'REJECTED',  sync: ['FAILED'], problem: 'wrong-password',               next: 'nothing' },
  { n: 11, known: false, typed: 'right', server: 'down',   result: OUT,    login: [],           connection: 'OFFLINE',   sync: ['FAILED'], problem: 'first-login-needs-connection', next: 'live sync' },
  { n: 12, known: false, typed: 'right', server: 'faulty', result: OUT,    login: [],           connection: 'CONNECTED', sync: BROKE,      problem: 'sync-failed',                  next: 'nothing' },
];

for (const arrangement of ARRANGEMENTS) {
  describe(`the twelve flows ${arrangement.title}`, () => {
    const world = useWorld();

    for (const flow of FLOWS) {
      for (const first of ['device', 'server']) {
        const situation = `${flow.known ? 'known' : 'initial'} device, ${flow.typed} password, server ${flow.server}`;

        it(`flow ${flow.n}: ${situation}; the ${first} answers first`, async () => {
          const { site, ann } = world;
          const device = world.newDevice({ features: arrangement.features(site) });
          await arrangement.publishPassword?.(world, ann.name, ann.password);
          await site.putDocs([{ _id: 'note:1' }]);
          if (flow.known) await device.meet(ann);
          if (flow.typed === 'old' || flow.typed === 'new') {
            await site.setPassword(ann.name, 'new');
            await arrangement.publishPassword?.(world, ann.name, 'new');
          }
          if (flow.server === 'faulty') {
            const action = { type: 'reply', status: 500 } as const;
            await site.addFault({ match: { path: '/_changes' }, action });
          }

          // The device cannot answer before its plugins are loaded, nor the server while held.
          const plugins = deferred<object[]>();
          const tab = await device.open({ config: { plugins: () => plugins.promise } });
          const password = { wrong: 'wrong', new: 'new' }[flow.typed] ?? ann.password;
          let result;
          if (first === 'server') {
            if (flow.server === 'down') await site.goOffline();
            result = tab.login({ ...ann, password });
            await tab.reaches({ connection: flow.connection, login: OUT, verifying: true });
            plugins.resolve([]);
          } else {
            plugins.resolve([]);
            const held = await site.addFault({
              match: { method: 'POST' },
              action: { type: 'hold' },
            });
            result = tab.login({ ...ann, password });
            await (flow.known ? result : tab.session.listUsers());
            await until(held.hits);
            await tab.reaches({ connection: 'DISCONNECTED', verifying: true, problem: undefined });
            if (flow.server === 'down') await site.goOffline();
            await held.remove();
          }

          const neverOpens = flow.n === 5 && first === 'server';
          expect(await result).toBe(neverOpens ? FAILED : flow.result);
          const sync = flow.sync.at(-1) ?? 'UNSYNCED';
          const login = flow.login.at(-1) ?? OUT;
          await tab.reaches({ login, sync, verifying: false, problem: flow.problem });
          expect(tab.seen).toEqual({
            login: neverOpens ? [FAILED] : flow.login,
            connection: [flow.connection],
            sync: flow.sync,
          });
          expect(tab.session.getCurrentUser()?.name).toBe(login === IN ? ann.name : undefined);

          await site.clearFaults();
          await site.goOnline();
          if (flow.next === 'live sync') {
            await world.listening();
            await site.putDocs([{ _id: 'note:2' }]);
            await until(async () => (await tab.ids()).length === 2);
            await tab.reaches({ login: IN, connection: 'CONNECTED', sync: 'COMPLETED' });
          } else {
            if (flow.next === 'rejection') await tab.reaches({ connection: 'REJECTED' });
            // With encryption, one timer is left, which drops the refused password's key.
            const timers = () => [...tab.browser.timers.values()].filter((ms) => ms !== 300_000);
            await until(() => timers().length + tab.browser.openRequests === 0);
            expect(await world.feeds()).toEqual([]);
            expect(() => tab.db).toThrowError(/Nobody is logged in/);
          }
        });
      }
    }
  });
}
