import { codeOf, until } from './support/until';
import { notes, useWorld } from './support/world';

const NO_SECRETS = 'function (doc) { if (doc.secret) throw { forbidden: "No secrets." }; }';
const REFUSED = [{ id: 'b', reason: 'No secrets.' }];

describe('a refused edit', () => {
  const world = useWorld();
  beforeEach(() => world.site.setValidator(NO_SECRETS));

  async function refusal() {
    const tab = await world.working();
    await tab.edit('b', { secret: true });
    await tab.reaches({ refused: REFUSED, pendingChanges: 0, sync: 'COMPLETED' });
    return tab;
  }

  it('does not hold up the others, and is listed after a reload until it is edited', async () => {
    const before = await world.working();
    await before.db.bulkDocs([{ _id: 'a' }, { _id: 'b', secret: true }, { _id: 'c' }]);
    await before.session.sync();
    expect(
      (await world.site.db('GET', '/_all_docs?startkey="a"&endkey="z"')).rows.map(({ id }) => id),
    ).toEqual(['a', 'c']);

    await world.site.goOffline();
    const tab = await world.device.reload();
    expect(tab.status.refused).toEqual(REFUSED);
    await tab.edit('b', { secret: false });
    await tab.reaches({ refused: [], pendingChanges: 1 });
    await world.site.goOnline();
    await world.arrives('b');
  });

  it('can be retried', async () => {
    const tab = await refusal();
    await world.site.setValidator(undefined);
    await tab.session.retryRefused('b');
    await world.arrives('b');
    await tab.reaches({ refused: [], sync: 'COMPLETED' });
  });

  it("can be discarded for the server's very revision, from which both sides go on", async () => {
    await world.editOnServer('b', {
      _attachments: { f: { content_type: 'image/png', data: btoa('x') } },
    });
    await world.editOnServer('b', { text: 'theirs' });
    const tab = await refusal();
    await world.site.clearRequests();
    await tab.session.discardRefused('b');
    expect(tab.status.refused).toEqual([]);
    const doc = await tab.db.get('b', { conflicts: true });
    expect<object>({ ...doc, _attachments: 0 }).toEqual({
      ...(await world.site.getDoc('b')),
      _attachments: 0,
    });
    expect(await ((await tab.db.getAttachment('b', 'f')) as Blob).text()).toBe('x');
    await tab.session.sync();
    expect(await world.requests('_bulk_docs')).toEqual([]);

    await tab.edit('b', { secret: true });
    await tab.reaches({ refused: REFUSED });
    await tab.session.discardRefused('b');
    await world.editOnServer('b', { text: 'third' });
    await tab.session.sync();
    await tab.edit('b', { text: 'fourth' });
    await tab.session.sync();
    const leaves = await world.site.db('GET', '/b?open_revs=all');
    expect(leaves.map(({ ok }) => [ok._rev[0], ok.text])).toEqual([['4', 'fourth']]);
    expect(tab.status.conflicts).toEqual([]);
  });

  it('disappears when discarded if the server never had the document', async () => {
    const tab = await refusal();
    await tab.session.discardRefused('b');
    expect(await tab.ids()).toEqual([]);
    await tab.edit('b', { text: 'again' });
    await world.arrives('b', { text: 'again' });
  });

  it('comes back when a refused deletion is discarded', async () => {
    await world.editOnServer('b');
    const tab = await world.working();
    await tab.edit('b', { _deleted: true, secret: true });
    await tab.reaches({ refused: REFUSED });
    await tab.session.discardRefused('b');
    expect(await tab.ids()).toEqual(['b']);
  });

  it("stays listed while the server's version moves on, and can still be discarded", async () => {
    await world.editOnServer('b');
    const tab = await refusal();
    await world.editOnServer('b', { text: 'theirs' });
    await tab.reaches({ conflicts: ['b'], refused: REFUSED, pendingChanges: 0 });
    await tab.session.discardRefused('b');
    await tab.reaches({ conflicts: [], refused: [], pendingChanges: 0 });
    expect(await world.site.getDoc('b')).toEqual(await tab.db.get('b'));
  });

  it('is kept when it cannot be discarded for want of a connection', async () => {
    const tab = await refusal();
    await world.site.goOffline();
    expect(await codeOf(tab.session.discardRefused('b'))).toBe('unreachable');
    expect([tab.status.refused, await tab.ids()]).toEqual([REFUSED, ['b']]);
  });

  it('is sent again by itself if only the session had lapsed', async () => {
    const { site } = world;
    await site.db('PUT', '/_security', { members: { names: [], roles: [] } });
    await site.setValidator(
      'function (n, o, user) { if (!user.name) throw { forbidden: "Who?" }; }',
    );
    const tab = await world.working();
    const held = await site.addFault({
      match: { path: '_session' },
      times: 1,
      action: { type: 'hold' },
    });
    await tab.edit('note');
    await until(held.hits);
    await site.expireSessions();
    await held.remove();
    await world.arrives('note');
    await tab.reaches({ refused: [], sync: 'COMPLETED' });
    expect((await world.requests('_bulk_docs')).length).toBe(2);
  });
});

describe('size limits', () => {
  const world = useWorld();

  for (const cap of [300_000, undefined]) {
    it(`set ${cap ? 'by a proxy' : 'by the server'} refuse only the document that is too large`, async () => {
      if (cap) await world.site.addFault({ action: { type: 'cap-request', bytes: cap } });
      const tab = await world.working();
      const huge = { _id: 'note:1010a', text: 'x'.repeat(8_100_000) };
      await tab.db.bulkDocs([...notes(10, { text: 'x'.repeat(100_000) }), huge, { _id: 'z' }]);
      await tab.session.sync();
      expect(tab.status.refused).toEqual([
        { id: huge._id, reason: jasmine.stringContaining('too large') },
      ]);
      expect((await world.site.db('GET', '/')).doc_count).toBe(11);
    });
  }
});
