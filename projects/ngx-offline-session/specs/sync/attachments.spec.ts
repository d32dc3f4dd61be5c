import type { SyncProgress } from 'ngx-offline-session';
import { gatewayTokens } from '../support/arrangements';
import type { Tab } from '../support/tab';
import { codeOf, until } from '../support/until';
import { notes, useWorld, type World } from '../support/world';
import { STORAGES, whileOffline } from './support';

const FILE = { method: 'GET', path: '/photo[^/]*\\?rev=' };
const UPLOAD = { method: 'PUT', path: 'new_edits=false' };

function file(size: number, type = 'image/jpeg') {
  const bytes = new Uint8Array(size);
  for (let at = 0; at < size; at += 65_536) crypto.getRandomValues(bytes.subarray(at, at + 65_536));
  return new Blob([bytes], { type });
}

async function base64(blob: Blob) {
  let text = '';
  for (const byte of new Uint8Array(await blob.arrayBuffer())) text += String.fromCharCode(byte);
  return btoa(text);
}

async function attachOnServer(world: World, id: string, data: Blob, name = 'photo') {
  const { _attachments } = (await world.site.getDoc(id)) ?? {};
  const added = { [name]: { content_type: data.type, data: await base64(data) } };
  await world.editOnServer(id, { _attachments: { ..._attachments, ...added } });
}

async function attach(tab: Tab, id: string, data: Blob, name = 'photo') {
  const { _attachments } = await tab.db.get(id).catch(() => ({ _attachments: {} }));
  await tab.edit(id, {
    _attachments: { ..._attachments, [name]: { content_type: data.type, data } },
  });
}

async function expectOnDevice(tab: Tab, id: string, data: Blob, name = 'photo') {
  const stored = (await tab.db.getAttachment(id, name)) as Blob;
  expect((await base64(stored)) === (await base64(data)))
    .withContext(`${id}/${name}`)
    .toBeTrue();
  expect(stored.type).toBe(data.type);
}

async function expectOnServer({ site }: World, id: string, data: Blob, name = 'photo') {
  const { results } = await site.db('POST', '/_bulk_get?attachments=true', { docs: [{ id }] });
  const stored = results[0].docs[0].ok._attachments[name];
  expect(stored.data === (await base64(data)))
    .withContext(`${id}/${name}`)
    .toBeTrue();
}

/** The bytes of all bodies that pass during `work`, which must end with a sync. */
async function traffic({ site }: World, work: () => Promise<unknown>) {
  await site.clearRequests();
  await work();
  const requests = await site.requests();
  return requests.reduce((sum, one) => sum + one.requestBytes + one.responseBytes, 0);
}

for (const { title, features } of STORAGES) {
  describe(`attachments in ${title} storage`, () => {
    const world = useWorld({ features: features() });

    for (const type of ['image/jpeg', 'text/csv']) {
      it(`travel only once if they are ${type}, whoever edits the document`, async () => {
        const tab = await world.working();
        const [mine, theirs, other] = [1, 2, 3].map(() => file(300_000, type));
        const cost = (edit) => traffic(world, () => edit().then(() => tab.session.sync()));
        expect(await cost(() => attach(tab, 'job', mine))).toBeLessThan(315_000);
        expect(await cost(() => world.editOnServer('job', { n: 1 }))).toBeLessThan(15_000);
        expect(await cost(() => attachOnServer(world, 'job', theirs, 'photo2'))).toBeLessThan(
          315_000,
        );
        expect(await cost(() => tab.edit('job', { n: 2 }))).toBeLessThan(15_000);
        expect(await cost(() => attach(tab, 'job', other, 'photo3'))).toBeLessThan(315_000);
        for (const [name, data] of Object.entries({ photo: mine, photo2: theirs, photo3: other })) {
          await expectOnDevice(tab, 'job', data, name);
          await expectOnServer(world, 'job', data, name);
        }
      });

      it(`travel again if ${type} content of the same size replaces them`, async () => {
        await attachOnServer(world, 'job', file(70_000, type));
        const tab = await world.working();
        const [theirs, mine] = [file(70_000, type), file(70_000, type)];
        await attachOnServer(world, 'job', theirs);
        await tab.session.sync();
        await expectOnDevice(tab, 'job', theirs);
        await attach(tab, 'job', mine);
        await tab.session.sync();
        await expectOnServer(world, 'job', mine);
      });
    }

    it('resume in the middle of a file after a reload', async () => {
      const tab = await world.working();
      const video = file(1_000_000);
      await world.site.addFault({ match: FILE, skip: 1, action: { type: 'silence' } });
      const action = { type: 'break-after', bytes: 700_000 } as const;
      await world.site.addFault({ match: FILE, action });
      await attachOnServer(world, 'job', video);
      await until(
        async () => (await tab.db.get('_local/offline-session-transfer'))['savedFiles'][0],
      );
      const [[key]] = (await tab.db.get('_local/offline-session-transfer'))['savedFiles'];
      const part = `_local/offline-session-part/${key}/0`;
      await until(() => tab.db.get(part).catch(() => false));
      tab.close();
      await world.site.clearFaults();
      await world.site.clearRequests();

      const next = await world.device.reload();
      await next.loginAndSync(world.ann);
      await expectOnDevice(next, 'job', video);
      const [rest] = await world.requests(FILE.path);
      expect([rest.status, rest.responseBytes < 1_000_000]).toEqual([206, true]);
      expect(await next.db.get(part).catch(({ status }) => status)).toBe(404);
    });

    it('come back from the server when a refused edit is discarded', async () => {
      const [kept, replaced] = [file(100_000), file(100_000)];
      await attachOnServer(world, 'job', kept);
      await attachOnServer(world, 'job', replaced, 'photo2');
      const tab = await world.working();
      await world.site.setValidator('function () { throw { forbidden: "Closed." }; }');
      await attach(tab, 'job', file(100_000), 'photo2');
      await tab.session.sync();
      expect(tab.status.refused).toEqual([{ id: 'job', reason: 'Closed.' }]);
      expect(await traffic(world, () => tab.session.discardRefused('job'))).toBeLessThan(115_000);
      await expectOnDevice(tab, 'job', kept);
      await expectOnDevice(tab, 'job', replaced, 'photo2');
    });
  });
}

describe('attachments', () => {
  const world = useWorld();
  const breakAfter = (bytes: number) =>
    world.site.addFault({ action: { type: 'break-after', bytes } });

  it('all arrive at a first login over a link that keeps breaking, each byte once', async () => {
    const video = file(1_000_000);
    await attachOnServer(world, 'job', video);
    for (const { _id } of notes(6)) await attachOnServer(world, _id, file(100_000));
    await breakAfter(250_000);
    const tab = await world.device.open();
    expect(await traffic(world, () => tab.login(world.ann))).toBeLessThan(1_900_000);
    expect((await tab.ids()).length).toBe(7);
    await expectOnDevice(tab, 'job', video);
  });

  it('go up one edit at a time if together they never fit through the link', async () => {
    const tab = await world.working();
    const photos = [1, 2, 3, 4].map(() => file(100_000));
    await breakAfter(250_000);
    await whileOffline(world, tab, async () => {
      for (const [n, photo] of photos.entries()) await attach(tab, 'job', photo, `photo${n}`);
    });
    for (const [n, photo] of photos.entries())
      await expectOnServer(world, 'job', photo, `photo${n}`);
  });

  it('come in one request, as binary, if they are small', async () => {
    const files = notes(20).map((_, n) => file(20_000, n % 2 ? 'image/png' : 'text/plain'));
    for (const [n, { _id }] of notes(20).entries()) await attachOnServer(world, _id, files[n]);
    const tab = await world.device.open();
    expect(await traffic(world, () => tab.login(world.ann))).toBeLessThan(400_000 + 40_000);
    expect(await world.requests(FILE.path)).toEqual([]);
    for (const [n, { _id }] of notes(20).entries()) await expectOnDevice(tab, _id, files[n]);
  });

  for (const [title, match, action] of [
    ['ignores Range', FILE, { type: 'no-range' }],
    ['offers only the calls of replication', FILE, { type: 'reply', status: 404 }],
    ['changes the bytes', FILE, { type: 'rewrite', from: 'a', to: 'b' }],
  ] as const) {
    it(`arrive whole through a gateway that ${title}`, async () => {
      const photo = new Blob(['abc'.repeat(100_000)], { type: 'image/jpeg' });
      await attachOnServer(world, 'job', photo);
      await world.site.addFault({ match, times: 1, action: { type: 'cut-reply' } });
      await world.site.addFault({ match, action });
      await expectOnDevice(await world.working(), 'job', photo);
    });
  }

  it('go up through a gateway that takes only JSON', async () => {
    const tab = await world.working();
    await world.site.addFault({ match: UPLOAD, action: { type: 'reply', status: 405 } });
    const photo = file(100_000);
    await attach(tab, 'job', photo);
    await tab.session.sync();
    await expectOnServer(world, 'job', photo);
  });

  it('go up only once through a gateway that hides what it has', async () => {
    const tab = await world.working();
    const action = { type: 'rewrite', from: '^{', to: '{"job":{"missing":["REV"]},' } as const;
    await whileOffline(world, tab, async () => {
      await attach(tab, 'job', file(100_000));
      const to = action.to.replace('REV', (await tab.db.get('job'))._rev);
      await world.site.addFault({ match: { path: '_revs_diff' }, action: { ...action, to } });
    });
    expect((await world.requests(UPLOAD.path, UPLOAD.method)).length).toBe(1);
  });

  it('keep odd ids and names, and may be empty', async () => {
    const tab = await world.working();
    const names = ['a/b ü+%.jpg', '..', '7', 'empty'];
    const files = [file(70_000), file(70_000), file(5_000), file(0)];
    const ids = ['..', 'a/b?c#d+'];
    for (const id of ids)
      for (const [n, name] of names.entries()) await attach(tab, id, files[n], name);
    await tab.session.sync();
    const other = await world.newDevice().open();
    await other.loginAndSync(world.ann);
    for (const id of ids) {
      for (const [n, name] of names.entries()) await expectOnDevice(other, id, files[n], name);
    }
  });

  it('are sent whole if the server cannot resolve a stub', async () => {
    const photo = file(100_000);
    await attachOnServer(world, 'job', photo);
    const tab = await world.working();
    const body = { error: 'missing_stub', reason: 'Invalid attachment stub' };
    const match = { path: '_bulk_docs', body: 'stub' };
    await world.site.addFault({ match, action: { type: 'reply', status: 412, body } });
    await tab.edit('job', { n: 1 });
    await tab.session.sync();
    expect((await world.site.getDoc('job')).n).toBe(1);
    await expectOnServer(world, 'job', photo);
  });

  it('are not taken from the server when it has replaced them in a conflict', async () => {
    const photo = file(100_000);
    await attachOnServer(world, 'job', photo);
    const tab = await world.working();
    let rev = '';
    await whileOffline(world, tab, async () => {
      await attachOnServer(world, 'job', file(100_000));
      ({ rev } = await tab.edit('job', { n: 1 }));
    });
    const stored = await world.site.db('GET', `/job?rev=${rev}&attachments=true`);
    expect(stored._attachments.photo.data === (await base64(photo))).toBeTrue();
  });

  it('are refused, and kept, if they are too large for the server', async () => {
    const tab = await world.working();
    await world.site.addFault({ action: { type: 'cap-request', bytes: 50_000 } });
    const photo = file(100_000);
    await attach(tab, 'job', photo);
    await tab.session.sync();
    expect(tab.status.refused).toEqual([
      { id: 'job', reason: jasmine.stringMatching(/too large/) },
    ]);
    await expectOnDevice(tab, 'job', photo);
  });

  for (const [direction, match] of [
    ['download', { ...FILE, path: '/slow/' }],
    ['upload', { ...UPLOAD, path: '/slow\\?' }],
  ] as const) {
    const start = (tab: Tab) =>
      direction === 'upload'
        ? attach(tab, 'slow', file(100_000))
        : attachOnServer(world, 'slow', file(100_000));

    it(`hold up no other document while their ${direction} hangs`, async () => {
      const tab = await world.working({ config: { silenceTimeoutMs: 600_000 } });
      const held = await world.site.addFault({ match, action: { type: 'hold' } });
      await start(tab);
      await until(held.hits);
      await attach(tab, 'up', file(100_000));
      await tab.edit('plain');
      await attachOnServer(world, 'down', file(100_000));
      await Promise.all([world.arrives('up'), world.arrives('plain')]);
      await until(async () => (await tab.ids()).includes('down'));
      expect(tab.status.sync).toBe('STARTED');
      await held.remove();
      await tab.reaches({ sync: 'COMPLETED', progress: undefined, pendingChanges: 0 });
      expect([await tab.ids(), await held.hits()]).toEqual([['down', 'plain', 'slow', 'up'], 1]);
    });

    it(`are named while their ${direction} fails`, async () => {
      const tab = await world.working();
      const fault = await world.site.addFault({ match, action: { type: 'reset' } });
      await start(tab);
      await tab.edit('plain');
      expect(await codeOf(tab.session.sync())).toBe('sync-failed');
      expect(tab.status.failedDocuments).toEqual([
        { id: 'slow', direction, reason: jasmine.any(String) },
      ]);
      await world.arrives('plain');
      await fault.remove();
      await tab.reaches({ sync: 'COMPLETED', failedDocuments: [] });
    });
  }

  it('stop downloading when the server deletes their document', async () => {
    const tab = await world.working({ config: { silenceTimeoutMs: 600_000 } });
    const silent = await world.site.addFault({ match: FILE, action: { type: 'silence' } });
    await attachOnServer(world, 'job', file(100_000));
    await until(silent.hits);
    await world.editOnServer('job', { _deleted: true, _attachments: undefined });
    await tab.session.sync();
    expect(await tab.ids()).toEqual([]);
  });

  it('show their progress in both directions, with a token', async () => {
    const tab = await world.working({ features: [gatewayTokens(world.site)] });
    const seen: SyncProgress['bytes'][] = [];
    const watch = async (work) => {
      seen.length = 0;
      await work();
      let done = false;
      void tab.session.sync().finally(() => (done = true));
      await until(() => (seen.push(tab.status.progress?.bytes), done));
      return new Set(seen.flatMap((one) => (one && one.done < one.total ? one.done : []))).size;
    };
    const throttle = (match, bytesPerSecond) =>
      world.site.addFault({ match, action: { type: 'throttle', bytesPerSecond } });
    await throttle(FILE, 400_000);
    // The operating system buffers the first megabytes of an upload.
    await throttle(UPLOAD, 12_000_000);
    expect(await watch(() => attachOnServer(world, 'down', file(400_000)))).toBeGreaterThan(2);
    expect(await watch(() => attach(tab, 'up', file(16_000_000)))).toBeGreaterThan(2);
  });
});
