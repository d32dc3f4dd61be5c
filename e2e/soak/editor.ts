import { setTimeout as sleep } from 'node:timers/promises';
import type { SiteUser } from '../../tools/test-backend/client';
import type { Device } from '../library/support/device';
import type { Tab } from '../library/support/tab';
import type { Random } from './random';

const SHARED_NOTES = 12;
const EDITS_PER_KILL = 25;

interface Edit {
  id: string;
  kind: 'write' | 'attach' | 'delete' | 'resolve';
  text: string;
  /** In base64. */
  file?: string;
}

/** An edit for which the database has returned a revision. */
export interface Write extends Edit {
  rev: string;
}

/** Runs in the page. Resolves with nothing if there was nothing to edit, or a pull came between. */
async function apply({ id, kind, text, file }: Edit) {
  const db = session.getDatabase();
  try {
    if (kind === 'resolve') {
      await session.resolveConflict(id, (versions) => ({ ...versions[0], merged: text }));
    }
    const current = await db.get(id).catch(() => undefined);
    if (kind === 'delete') return current && (await db.remove(current)).rev;
    const attached = file && { _attachments: { file: { content_type: 'image/png', data: file } } };
    return (await db.put({ ...current, ...attached, _id: id, text })).rev;
  } catch (error) {
    if (error.status === 409) return undefined;
    throw error;
  }
}

/** One person at one browser profile, whose page is killed now and then. */
export class Editor {
  readonly writes: Write[] = [];
  kills = 0;
  tab!: Tab;

  constructor(
    readonly device: Device,
    private readonly user: SiteUser,
    private readonly random: Random,
  ) {}

  async start() {
    // A first sync is not retried, so it gets more time than the soak's short timeouts give.
    const config = { loginTimeoutMs: 30_000, silenceTimeoutMs: 30_000 };
    const first = await this.device.working(this.user, { config });
    await first.page.close();
    this.tab = await this.device.open();
  }

  /** `mayGoOn` is told how many edits are made, and holds the next back until it resolves. */
  async work(edits: number, mayGoOn: (done: number) => Promise<void>) {
    const { random, writes } = this;
    for (let turn = 0; writes.length < edits; turn++) {
      await mayGoOn(writes.length);
      await this.enterPasswordIfAsked();
      const edit = this.nextEdit(`${this.user.name} ${turn}`);
      const saving = this.tab.page.evaluate(apply, edit).then((rev) => {
        if (rev) writes.push({ ...edit, rev });
      });
      if (turn % EDITS_PER_KILL === EDITS_PER_KILL - 1) {
        // The kill lands in the write, or in the upload after it.
        const cutShort = saving.catch(() => undefined);
        await sleep(random.below(80));
        await this.replacePage();
        await cutShort;
      } else await saving;
      await sleep(random.below(60));
    }
  }

  /** After a kill the password is gone from memory, and with encryption the key too. */
  async enterPasswordIfAsked() {
    const { login, problem } = await this.tab.status();
    if (login !== 'LOGGED_IN') {
      if ((await this.tab.login(this.user)) === 'LOGGED_IN') return;
      throw new Error(`The login failed: ${JSON.stringify(await this.tab.status())}`);
    }
    if (problem !== 'reauthentication-required') return;
    await this.tab.page.evaluate((typed) => session.reauthenticate(typed), this.user.password);
  }

  private async replacePage() {
    await this.tab.kill();
    this.kills++;
    this.tab = await this.device.open();
  }

  private nextEdit(text: string): Edit {
    const { random } = this;
    // All three edit the shared notes, which makes conflicts. A note that is written only once
    // has no later edit to carry it to the server, should its own upload be lost.
    const shared = random.below(2) === 0;
    const id = shared ? `shared:${random.below(SHARED_NOTES)}` : `note:${text}`;
    const kinds = ['write', 'write', 'write', 'attach', 'delete', 'resolve'] as const;
    const kind = random.pick(shared ? kinds : kinds.slice(0, 4));
    const file = kind === 'attach' ? random.bytes(1 + random.below(40_000)) : undefined;
    return { id, kind, text, file: file?.toString('base64') };
  }
}
