import type { FaultAction } from '../../../tools/test-backend/client';
import { codeOf, until } from './support/until';
import { LOGINS, notes, useWorld } from './support/world';

const NEVER = { retryMinMs: 600_000, retryMaxMs: 600_000 };

describe('live sync', () => {
  const world = useWorld();

  it('carries edits, attachments and deletions both ways', async () => {
    const tab = await world.working();
    const photo = { content_type: 'image/png', data: btoa('\x89PNG\x00\xff') };
    await tab.edit('up', { _attachments: { 'a/b ü.png': photo } });
    await world.arrives('up');
    expect(
      (await world.site.db('GET', '/up?attachments=true'))._attachments['a/b ü.png'].data,
    ).toBe(photo.data);

    await world.editOnServer('down', { _attachments: { photo } });
    await until(async () => (await tab.ids()).includes('down'));
    expect(((await tab.db.getAttachment('down', 'photo')) as Blob).size).toBe(6);

    await tab.edit('down', { _deleted: true });
    await world.editOnServer('up', { _deleted: true });
    await until(async () => (await tab.ids()).length === 0 && !(await world.site.getDoc('down')));
  });

  it('carries documents with awkward ids', async () => {
    const ids = ['..', 'a+b c', 'a/b?c#d', 'constructor', 'ü😀'];
    const tab = await world.working();
    await tab.db.bulkDocs(ids.map((_id) => ({ _id, text: 'x'.repeat(5_000) })));
    await tab.session.sync();
    tab.close();
    const other = await world.newDevice().open();
    await other.loginAndSync(world.ann);
    expect((await other.ids()).sort()).toEqual(ids.sort());
  });

  it('does not download an attachment again when only the text has changed', async () => {
    await world.editOnServer('note', {
      _attachments: { photo: { content_type: 'image/png', data: btoa('pixels') } },
    });
    const tab = await world.working();
    await world.site.clearRequests();
    await world.editOnServer('note', { text: 'new' });
    await until(async () => (await tab.db.get('note'))._rev.startsWith('2-'));
    expect(await ((await tab.db.getAttachment('note', 'photo')) as Blob).text()).toBe('pixels');
    expect(await world.requests('attachments=true')).toEqual([]);
  });

  it('renews an expired cookie without a word', async () => {
    const tab = await world.working();
    await world.site.expireSessions();
    await tab.edit('note');
    await world.arrives('note');
    await tab.reaches({ sync: 'COMPLETED' });
    expect(tab.seen.connection).toEqual(['CONNECTED']);
    expect(tab.seen.sync).not.toContain('FAILED');
  });

  it('renews once for an upload and a download that lapse together', async () => {
    const { site } = world;
    const tab = await world.working();
    await world.listening();
    const match = { path: '_changes(?!.*longpoll)' };
    const body = { error: 'unauthorized', reason: 'You are not authorized to access this db.' };
    const hold = (match) => site.addFault({ match, action: { type: 'hold' } });
    const download = await hold(match);
    await site.addFault({ match, times: 1, action: { type: 'reply', status: 401, body } });
    const renewal = await hold(LOGINS);
    await site.putDocs([{ _id: 'theirs' }]);
    await until(download.hits);
    await site.expireSessions();
    await tab.edit('mine');
    await until(renewal.hits);
    await download.remove();
    await until(() => tab.browser.openRequests === 1);
    await renewal.remove();
    await tab.session.sync();
    expect(await site.getDoc('mine')).toBeDefined();
    expect((await world.logins()).map(({ status }) => status)).toEqual([200, 200]);
  });

  for (const [title, lockOut] of Object.entries({
    'password is changed': () => world.site.setPassword(world.ann.name, 'new'),
    'user is deleted': () => world.site.deleteUser(world.ann.name),
  })) {
    it(`logs out after one failed login when the ${title}, and keeps the data`, async () => {
      const tab = await world.working({ config: { recheckMs: 100 } });
      const names = await world.device.databaseNames();
      await world.site.clearRequests();
      await lockOut();
      await tab.reaches({ login: 'LOGIN_FAILED', connection: 'REJECTED', user: undefined });
      await until(() => tab.browser.timers.size + tab.browser.openRequests === 0);
      expect((await world.logins()).map(({ status }) => status)).toEqual([401]);
      expect(await world.device.databaseNames()).toEqual(names);
      await world.site.goOffline();
      expect(await tab.login(world.ann)).toBe('LOGIN_FAILED');
    });
  }

  it('notices a socket that has gone silent, and reconnects', async () => {
    const tab = await world.working({ config: { silenceTimeoutMs: 900 } });
    await world.site.silenceOpenRequests();
    await world.editOnServer('note');
    await until(async () => (await tab.ids()).length === 1);
    await tab.reaches({ connection: 'CONNECTED', sync: 'COMPLETED' });
  });

  it('leaves a slow download alone while it moves', async () => {
    await world.site.putDocs(notes(30, { text: 'x'.repeat(1_000) }));
    await world.site.addFault({
      match: { path: '_changes' },
      action: { type: 'throttle', bytesPerSecond: 12_000 },
    });
    const tab = await world.device.open({ config: { silenceTimeoutMs: 1_500 } });
    expect(await tab.login(world.ann)).toBe('LOGGED_IN');
    expect((await tab.ids()).length).toBe(30);
  });

  for (const event of ['online', 'visibilitychange']) {
    it(`tries again at once on the ${event} event, however long its wait`, async () => {
      const tab = await world.working({ config: NEVER });
      await world.site.goOffline();
      await tab.reaches({ connection: 'OFFLINE', sync: 'FAILED' });
      await tab.edit('note');
      await world.site.goOnline();
      tab.browser.emit(event);
      await world.arrives('note');
    });
  }

  it('drops a request that hangs on the old network when the browser comes online', async () => {
    const tab = await world.working({ config: { silenceTimeoutMs: 600_000 } });
    const silence = await world.site.addFault({
      match: { path: '_bulk_docs' },
      times: 1,
      action: { type: 'silence' },
    });
    await tab.edit('note');
    const synced = tab.session.sync();
    await until(silence.hits);
    tab.browser.emit('online');
    await synced;
    expect(await world.site.getDoc('note')).toBeDefined();
  });

  it('goes OFFLINE when the server goes away, and is never COMPLETED while edits wait', async () => {
    const tab = await world.working();
    const completedWith: number[] = [];
    tab.session.syncState.subscribe(
      (state) => state === 'COMPLETED' && completedWith.push(tab.status.pendingChanges),
    );
    await world.site.goOffline();
    await tab.edit('note');
    await tab.reaches({
      connection: 'OFFLINE',
      sync: 'FAILED',
      pendingChanges: 1,
      problem: 'unreachable',
    });
    expect(await codeOf(tab.session.sync())).toBe('unreachable');
    await world.site.goOnline();
    await tab.reaches({ connection: 'CONNECTED', sync: 'COMPLETED', problem: undefined });
    expect(completedWith).toEqual([0, 0]);
  });

  const faults: FaultAction[] = [
    { type: 'reset' },
    { type: 'lose-reply' },
    { type: 'cut-reply' },
    { type: 'reply', status: 503 },
    { type: 'reply', status: 200, body: {} },
    { type: 'reply', status: 200, body: [] },
    { type: 'reply', status: 401, body: '<html></html>' },
  ];
  for (const action of faults) {
    it(`loses nothing when each kind of request meets ${JSON.stringify(action)}`, async () => {
      const tab = await world.working();
      for (const path of [
        '_session',
        '_changes',
        '_revs_diff',
        '_bulk_docs',
        '_bulk_get',
        '_local',
      ]) {
        await world.site.addFault({ match: { path }, times: 2, action });
      }
      await tab.edit('up', { text: 'x'.repeat(20_000) });
      await world.editOnServer('down');
      await world.arrives('up');
      await until(async () => (await tab.ids()).length === 2);
      await tab.reaches({ login: 'LOGGED_IN', sync: 'COMPLETED', pendingChanges: 0, refused: [] });
    });
  }

  it('falls back on polling where a proxy refuses long requests', async () => {
    await world.site.addFault({
      match: { path: 'longpoll' },
      action: { type: 'reply', status: 502 },
    });
    const tab = await world.device.open();
    await tab.loginAndSync(world.ann);
    await until(async () => (await world.requests('longpoll')).length > 2);
    await world.editOnServer('note');
    await until(async () => (await tab.ids()).length === 1);
    expect(tab.seen.sync).not.toContain('FAILED');
  });

  it('gets the other edits through when one always breaks its request', async () => {
    const tab = await world.working({
      prepare: ({ api }) => {
        const { createXhr } = api;
        api.createXhr = () => {
          const xhr = createXhr();
          const send = xhr.send.bind(xhr);
          xhr.send = (body) => (send(body), String(body).includes('poison') && xhr.abort());
          return xhr;
        };
      },
    });
    await tab.db.bulkDocs([{ _id: 'a poison' }, ...notes(3)]);
    await world.editOnServer('down');
    await tab.reaches({ pendingChanges: 1, sync: 'FAILED' });
    await until(async () => (await tab.ids()).includes('down'));
    for (const { _id } of notes(3)) await world.arrives(_id);
  });

  it('goes on downloading while a gateway forbids uploads', async () => {
    const tab = await world.working();
    const action = { type: 'reply', status: 403, body: { error: 'forbidden' } } as const;
    await world.site.addFault({ match: { path: '_bulk_docs' }, action });
    await tab.edit('up');
    await tab.reaches({ problem: 'no-access', pendingChanges: 1 });
    await world.editOnServer('down');
    await until(async () => (await tab.ids()).includes('down'));
  });

  it('lets logout and sync() settle while a request hangs', async () => {
    const tab = await world.working({
      config: { silenceTimeoutMs: 600_000, loginTimeoutMs: 600_000 },
    });
    const silence = await world.site.addFault({ action: { type: 'silence' } });
    const synced = codeOf(tab.session.sync());
    await until(silence.hits);
    await tab.session.logout();
    expect(await synced).toBe('logged-out');
  });

  it('needs few requests when there is nothing to do, and then holds one open', async () => {
    await world.site.putDocs(notes(20));
    const tab = await world.working();
    await tab.session.sync();
    await world.site.clearRequests();
    await tab.session.sync();
    // The feed from before the sync may still be closing.
    const requests = await until(async () => {
      const sent = await world.site.requests();
      const open = sent.filter(({ open }) => open);
      return open.length === 1 && open[0].path.includes('longpoll') && sent;
    });
    expect(requests.length).toBeLessThanOrEqual(8);
  });
});
