import type { TabOptions } from '../support/device';
import type { World } from '../support/world';
import { publishUser } from '../support/arrangements';
import { takeSnapshot } from './snapshot';

/** Leaves a device with a record of each kind, and gives what to check in beside this file. */
export async function recordSnapshot(world: World, options: TabOptions) {
  const { site, device, ann } = world;
  await publishUser(world, ann.name, ann.password);
  await site.setValidator('function (doc) { if (doc.bad) throw { forbidden: "No." }; }');
  await world.editOnServer('pulled', { text: 'From the server' });
  // The name has belonged to another account before, whose data is set aside.
  const former = await world.working({ ...options, config: { accountId: () => 'former' } });
  await former.session.logout();
  former.close();
  const tab = await world.working({ ...options, config: { accountId: () => 'present' } });
  await tab.edit('refused', { bad: true });
  const versions = ['a', 'b'].map((text) => ({ _id: 'conflict', _rev: `1-${text}`, text }));
  await tab.db.bulkDocs(versions, { new_edits: false });
  await tab.session.sync();
  await site.goOffline();
  await tab.db.putAttachment('unsent', 'a.txt', btoa('Attached'), 'text/plain');
  await tab.db.put({ _id: '_local/draft', text: 'Half written' });
  await tab.reaches({ pendingChanges: 1, problem: 'unreachable' });
  await tab.session.logout();
  tab.close();
  return {
    user: { name: ann.name, password: ann.password },
    databases: await takeSnapshot(device),
  };
}
