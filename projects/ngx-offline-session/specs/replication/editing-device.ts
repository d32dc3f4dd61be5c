import { withEncryption } from 'ngx-offline-session';
import { gatewayTokens } from '../support/arrangements';
import type { Device } from '../support/device';
import type { Tab } from '../support/tab';
import { until } from '../support/until';
import { type Leaf, type Leaves, leavesOf } from './leaves';
import { type Attachment, randomFields, randomId } from './random-content';
import type { DeviceSetup, StoryContext } from './setup';

/** A device whose app edits through the public API, and notes each edit in the log. */
export class EditingDevice {
  tab!: Tab;
  /** What it held when it was last at rest. */
  held: Leaves = new Map();
  /** Ids of the documents that it has written and the server cannot take. */
  readonly unacceptable: string[] = [];
  private readonly device: Device;

  constructor(
    readonly name: string,
    readonly setup: DeviceSetup,
    private readonly context: StoryContext,
  ) {
    const { world, server } = context;
    this.device = world.newDevice({
      config: { pull: setup.scope.pull, maxBatchSize: setup.maxBatchSize },
      features: [
        ...(setup.encrypted ? [withEncryption()] : []),
        ...(server.tokens ? [gatewayTokens(world.site)] : []),
      ],
    });
  }

  /** Loads the page anew and logs in, trying again if a first login breaks off. */
  async start() {
    const tab = (this.tab = await this.device.reload());
    await until(
      async () => (await tab.login(this.context.world.ann)) === 'LOGGED_IN',
      () => `${this.name} cannot log in: ${tab.code}`,
    );
  }

  /** Creates, changes or revives a document. */
  async save(_id: string, team?: string) {
    const current = await this.tab.db.get(_id).catch(() => undefined);
    const fields = randomFields(this.context.random, team);
    const written = this.tab.db.put({ ...current, ...fields, _id });
    await this.note(written, { ...this.contentOf(current), ...fields });
  }

  async remove(id: string) {
    const current = await this.tab.db.get(id).catch(() => undefined);
    if (current) await this.note(this.tab.db.remove(id, current._rev), { _deleted: true });
  }

  async attach(id: string, name: string, file: Attachment) {
    const current = await this.tab.db.get(id).catch(() => undefined);
    if (!current) return;
    const type = file.content_type;
    const blob = new Blob([Uint8Array.from(atob(file.data), (c) => c.charCodeAt(0))], { type });
    const content = this.contentOf(current);
    const _attachments = { ...content._attachments, [name]: file };
    const written = this.tab.db.putAttachment(id, name, current._rev, blob, type);
    await this.note(written, { ...content, _attachments });
  }

  /** Keeps one version of a conflict. Only for a device that is offline. */
  async resolve(id: string) {
    const { random, log } = this.context;
    const before = (await leavesOf(this.tab.db, id)).map(({ _rev }) => _rev);
    let content = {};
    await this.tab.session.resolveConflict(id, (versions) => {
      const kept = random.pick(versions);
      content = this.contentOf(kept);
      return kept;
    });
    for (const { _id, _rev, _revisions, _deleted } of await leavesOf(this.tab.db, id)) {
      if (before.includes(_rev)) continue;
      log.add(this.name, { ...(_deleted ? { _deleted } : content), _id, _rev, _revisions });
    }
  }

  /** Writes a new document that PouchDB takes and the server does not. */
  async saveUnacceptable() {
    const { random, server, world } = this.context;
    const _id = randomId(random, server.partitioned);
    const halfAnEmoji = '😀'[0];
    const untyped = { 'a.bin': { content_type: null, data: 'AA==' } };
    const document = random.pick<{ _id: string; [field: string]: unknown }>([
      { _id, forbidden: true },
      ...(server.partitioned ? [{ _id: random.hash() }] : []),
      ...(world.site.realCouchDb
        ? [{ _id: _id + halfAnEmoji }, { _id, text: halfAnEmoji }, { _id, _attachments: untyped }]
        : []),
    ]);
    await this.tab.db.put(document);
    this.unacceptable.push(document._id);
    return document;
  }

  /** Taken from the log, so that what sync has got wrong is not copied into what is expected. */
  private contentOf(revision: { _id: string; _rev: string } | undefined): Partial<Leaf> {
    return (revision && this.context.log.find(revision).at(-1)?.leaf) ?? {};
  }

  private async note(written: Promise<PouchDB.Core.Response>, content: Partial<Leaf>) {
    // A download can replace the revision between the read and the write.
    const result = await written.catch((error) => {
      if (error.status !== 409) throw error;
    });
    if (!result) return;
    const { id: _id, rev: _rev } = result;
    const { _revisions } = await this.tab.db.get<Leaf>(_id, { rev: _rev, revs: true });
    this.context.log.add(this.name, { ...content, _id, _rev, _revisions });
  }
}
