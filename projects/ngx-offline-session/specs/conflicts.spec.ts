import { ErrorHandler } from '@angular/core';
import type { TabOptions } from './support/device';
import { codeOf, until } from './support/until';
import { useWorld } from './support/world';

describe('a conflict', () => {
  const world = useWorld();
  const merge = (versions) => ({
    text: versions
      .map(({ text }) => text)
      .sort()
      .join('+'),
  });
  const onServer = () => world.site.db('GET', '/note?conflicts=true');

  async function editOnBothSides(options?: TabOptions) {
    await world.editOnServer('note');
    const tab = await world.working(options);
    await world.site.goOffline();
    await tab.edit('note', { text: 'mine' });
    await world.editOnServer('note', { text: 'theirs' });
    await world.site.goOnline();
    await tab.session.sync();
    return tab;
  }

  it('keeps both revisions and is listed, also after a reload and on a new device', async () => {
    await editOnBothSides();
    const tab = await world.device.reload();
    expect(tab.status.conflicts).toEqual(['note']);
    expect(merge(await tab.session.getVersions('note')).text).toBe('mine+theirs');
    expect((await onServer())._conflicts.length).toBe(1);

    const other = await world.newDevice().open();
    await other.login(world.ann);
    expect(other.status.conflicts).toEqual(['note']);
  });

  it('is resolved with one call, offline too', async () => {
    const tab = await editOnBothSides();
    await world.site.goOffline();
    await tab.session.resolveConflict('note', merge);
    expect(tab.status.conflicts).toEqual([]);
    await world.site.goOnline();
    await tab.session.sync();
    expect(await onServer()).toEqual({
      _id: 'note',
      _rev: jasmine.any(String),
      text: 'mine+theirs',
    });
  });

  it('leaves the list when someone else resolves it', async () => {
    const tab = await editOnBothSides();
    await world.site.db('DELETE', `/note?rev=${(await onServer())._conflicts[0]}`);
    await tab.reaches({ conflicts: [], pendingChanges: 0 });
  });

  it('does not lose the document when two sides choose different versions', async () => {
    const tab = await editOnBothSides();
    await world.site.goOffline();
    await tab.session.resolveConflict('note', ([, loser]) => loser);
    await world.site.db('DELETE', `/note?rev=${(await onServer())._conflicts[0]}`);
    await world.site.goOnline();
    await tab.session.sync();
    expect(await world.site.getDoc('note')).toBeDefined();
  });

  it("does not close the server's version while its replacement is refused", async () => {
    const tab = await editOnBothSides();
    await world.site.setValidator('function (doc) { if (doc.text) throw { forbidden: "No." }; }');
    await tab.session.resolveConflict('note', merge);
    await tab.session.sync();
    expect(tab.status.refused).toEqual([{ id: 'note', reason: 'No.' }]);
    expect((await onServer())._conflicts.length).toBe(1);

    await tab.session.discardRefused('note');
    expect(merge(await tab.session.getVersions('note')).text).toBe('mine+theirs');
    await tab.reaches({ refused: [], conflicts: ['note'], pendingChanges: 0 });
  });

  it('stays when the resolver declines or returns nonsense', async () => {
    const tab = await editOnBothSides();
    await tab.session.resolveConflict('note', () => undefined);
    expect(await codeOf(tab.session.resolveConflict('note', () => 'mine' as never))).toBe(
      'invalid-input',
    );
    expect(tab.status.conflicts).toEqual(['note']);
  });

  it("is resolved as it arrives by the config's resolver", async () => {
    const tab = await editOnBothSides({ config: { resolveConflict: merge } });
    expect((await onServer()).text).toBe('mine+theirs');
    expect(tab.status.conflicts).toEqual([]);
  });

  it("stays, and sync goes on, when the config's resolver throws", async () => {
    const handleError = jasmine.createSpy();
    const tab = await editOnBothSides({
      config: { resolveConflict: () => Promise.reject(new Error('A bug')) },
      providers: [{ provide: ErrorHandler, useValue: { handleError } }],
    });
    await until(() => handleError.calls.any());
    await tab.session.sync();
    await tab.reaches({ conflicts: ['note'], sync: 'COMPLETED' });
    expect(handleError).toHaveBeenCalledOnceWith(new Error('A bug'));
  });
});
