import { withSyncedUsers } from 'ngx-offline-session';
import { codeOf, until } from '../../support/until';
import type { Office } from './office';
import type { Step } from './steps';

type Performers = {
  [T in Step['type']]: (office: Office, step: Extract<Step, { type: T }>) => Promise<unknown>;
};

const PERFORMERS: Performers = {
  async login(office, { user, password: kind }) {
    const { tab, violations, networkWorks, proven, recoverable } = office;
    const all = office.holders(user).flatMap(({ passwords }) => passwords);
    const password = all.at(kind === 'old' ? -2 : -1) ?? all[0];
    const person = office.people.find(({ passwords }) => passwords.includes(password))!;
    if (networkWorks && password === all.at(-1) && person.member) proven.add(password);
    office.typist = person;
    await tab.login({ name: person.name, password });
    await office.rest();
    // A login that is still being retried would go on at some later step.
    if (!tab.session.isLoggedIn()) return tab.session.logout();

    if (!proven.has(password)) violations.push('LOGGED_IN, and the database never accepted it');
    if (office.encrypted && tab.status.sync === 'COMPLETED') recoverable.add(person.name);
    if (office.encrypted && !recoverable.has(person.name)) office.mayBeLocked.add(person.name);
    const { by = person.id } = await tab.db
      .get<{ by: string }>('_local/by')
      .catch(() => ({}) as never);
    if (office.usesAccountId && by !== person.id) violations.push(`${person.id} sees ${by}'s data`);
  },

  async edit(office) {
    const { tab, typist, trace } = office;
    if (!typist || !tab.session.isLoggedIn()) return;
    const id = `edit-${trace.length}`;
    await tab.edit('_local/by', { by: typist.id });
    // An edit of this size is compared with the server before it is uploaded.
    await tab.edit(id, { owner: typist.name, text: 'x'.repeat(20_000) });
    typist.edits.push(id);
  },

  logout: ({ tab }) => tab.session.logout(),

  'set network'(office, { works }) {
    office.networkWorks = works;
    return works ? office.world.site.goOnline() : office.world.site.goOffline();
  },

  'reset password'(office, { user }) {
    const { name, passwords } = office.holder(user);
    passwords.push(`password ${office.trace.length}`);
    return office.world.site.setPassword(name, passwords.at(-1)!);
  },

  async 'reuse name'(office, { user, member }) {
    const roles = [`id:${office.people.length}`];
    office.addPerson(await office.world.reuseName(office.names[user], { roles, member }), member);
  },

  'set membership'(office, { user, member }) {
    office.holder(user).member = member;
    return office.world.site.setMembers(office.names.filter((_, n) => office.holder(n).member));
  },

  reload(office, { encrypt }) {
    office.encrypted ||= encrypt;
    return office.reload();
  },

  async 'remove user'(office, { user, features }) {
    await office.tab.session.logout();
    await office.reload({ same: undefined, none: [], team: [withSyncedUsers()] }[features]);
    const removed =
      (await codeOf(office.tab.session.removeUser(office.names[user]))) === 'resolved';
    const lost = removed ? await office.unsent(office.holders(user)) : [];
    if (lost.length > 0) office.violations.push(`removeUser() has deleted ${lost}`);
    if (removed) office.recoverable.delete(office.names[user]);
    await office.reload();
  },

  async 'set clock back'({ tab, world, violations }, { ms }) {
    const wasIn = tab.session.isLoggedIn();
    world.device.clock.offset -= ms;
    tab.browser.emit('keydown');
    if (wasIn && !tab.session.isLoggedIn()) violations.push('The clock has ended a session in use');
  },

  /** The other user logs in to another app, while a reply that precedes an upload is on its way. */
  async 'log in to second app'(office, { during }) {
    const { tab, world, names } = office;
    if (tab.status.sync !== 'COMPLETED' || !office.networkWorks) return;
    const { name, passwords } = office.holder(1 - names.indexOf(tab.status.user!.name));
    const second = await world.newDevice().open();
    const [method, skip] = during === '_session' ? ['GET', 1] : ['POST', 0];
    const match = { method, path: during };
    const held = await world.site.addFault({ match, skip, times: 1, action: { type: 'hold' } });
    await PERFORMERS.edit(office, { type: 'edit' });
    await until(async () => (await held.hits()) > 0 || tab.code);
    await second.login({ name, password: passwords.at(-1)! });
    second.close();
    await held.remove();
  },
};

export async function perform(office: Office, step: Step) {
  office.trace.push(JSON.stringify(step));
  await PERFORMERS[step.type](office, step as never);
  await office.rest();
}
