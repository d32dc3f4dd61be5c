import { withEncryption } from 'ngx-offline-session';
import { DATABASES, ENVIRONMENT, USER_RECORDS } from '../../src/lib/angular/environment';
import { plainDatabaseName } from '../../src/lib/auth/device/user-data';
import { useWorld } from '../support/world';
import { type RawRecord, rewrite } from './raw-storage';

describe('a change to the disk, outside the ciphertext', () => {
  const world = useWorld({ features: [withEncryption()] });

  /** Leaves two unsent revisions of a payment, and a tab in which nobody is logged in. */
  async function payOffline() {
    const tab = await world.working();
    await world.site.goOffline();
    await tab.edit('payment', { amount: 5 });
    await tab.edit('payment', { amount: 10 });
    await tab.edit('_local/draft', { amount: 10 });
    await tab.session.logout();
    return tab;
  }

  async function change(store: string, edit: (all: RawRecord[]) => void) {
    const name = (await world.device.databaseNames()).find((one) => one.includes('/sealed/'))!;
    await rewrite(name, store, edit);
  }

  it('adds no field to a document, and replaces none', async () => {
    const tab = await payOffline();
    for (const store of ['by-sequence', 'local-store']) {
      await change(store, (all) =>
        all.forEach((one) => Object.assign(one, { amount: 9999, payee: 'x' })),
      );
    }
    await world.site.goOnline();
    await tab.loginAndSync(world.ann);
    const seen = [
      await tab.db.get('payment'),
      await tab.db.get('_local/draft'),
      await world.arrives('payment'),
    ];
    expect(seen.map(({ amount, payee }) => [amount, payee])).toEqual(
      Array(3).fill([10, undefined]),
    );
  });

  for (const [title, edit] of Object.entries({
    'turn an edit into a deletion': (all: RawRecord[]) =>
      Object.assign(all.at(-1)!, { _deleted: true }),
    'bring back earlier content': (all: RawRecord[]) => (all.at(-1)!.sealed = all.at(-2)!.sealed),
  })) {
    it(`does not ${title}`, async () => {
      const tab = await payOffline();
      await change('by-sequence', edit);
      await world.site.goOnline();
      await tab.loginAndSync(world.ann);
      expect(tab.status.refused.map(({ id }) => id)).toEqual(['payment']);
      expect(await world.requests('_bulk_docs')).not.toContain(
        jasmine.objectContaining({ status: 201 }),
      );
    });
  }

  it('gets no plain documents in by claiming that a migration is unfinished', async () => {
    const tab = await payOffline();
    const { injector } = tab.app;
    const name = plainDatabaseName(injector.get(ENVIRONMENT).prefix, world.ann);
    const planted = ['a', 'b', 'c', 'd'].map((_id) => ({ _id }));
    await injector.get(DATABASES).use(name, (plain) => plain.bulkDocs(planted));
    await injector
      .get(USER_RECORDS)
      .update(world.ann.name, ({ vault }) => ({ vault: { ...vault!, migrating: true } }));
    await tab.login(world.ann);
    expect(await tab.ids()).toEqual(['payment']);
  });
});
