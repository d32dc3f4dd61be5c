import { withEncryption } from 'ngx-offline-session';
import { useWorld } from '../support/world';

describe('the recovery keys on the server', () => {
  const world = useWorld({ features: [withEncryption()] });

  async function keys() {
    const puts = await world.requests('offline-session-recovery-', 'PUT');
    const ids = new Set(puts.map(({ path }) => path.match(/_local.*/)![0]));
    return (await Promise.all([...ids].map((id) => world.site.getDoc(id)))).filter(Boolean);
  }

  it('name their user and their device', async () => {
    const bob = await world.site.addUser();
    const tab = await world.working();
    await tab.loginAndSync(bob);
    tab.close();
    await (await world.newDevice({ features: [withEncryption()] }).open()).loginAndSync(bob);
    const [first, second, third] = await keys();
    expect([first.user, second.user, third.user]).toEqual([world.ann.name, bob.name, bob.name]);
    expect([first.device === second.device, first.device === third.device]).toEqual([true, false]);
    expect(first.lastUsedOn).toMatch(/^\d{4}-\d\d-\d\d$/);
  });

  it('are withdrawn when their user is removed', async () => {
    const tab = await world.working();
    expect(await keys()).toHaveSize(1);
    await tab.session.removeUser(world.ann.name);
    expect(await keys()).toEqual([]);
  });

  it("are withdrawn at anybody's next sync if the user was removed offline", async () => {
    const tab = await world.working();
    await world.site.goOffline();
    await tab.session.removeUser(world.ann.name);
    await world.site.goOnline();
    expect(await keys()).toHaveSize(1);
    await (await world.device.reload({ features: [] })).loginAndSync(await world.site.addUser());
    expect(await keys()).toEqual([]);
  });
});
