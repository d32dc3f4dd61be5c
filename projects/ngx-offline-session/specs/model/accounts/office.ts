import { type OfflineSessionFeature, withEncryption } from 'ngx-offline-session';
import { accountId } from '../../support/arrangements';
import type { Tab } from '../../support/tab';
import { until } from '../../support/until';
import type { World } from '../../support/world';

/** Somebody who has, or has had, an account. */
export interface Person {
  id: string;
  name: string;
  member: boolean;
  /** The server's current one is last. */
  passwords: string[];
  /** The ids of the documents that they have created. */
  edits: string[];
}

/** The accounts on the server and one tablet, with what the test knows about both. */
export class Office {
  readonly violations: string[] = [];
  readonly trace: string[] = [];
  /** Everybody, in the order in which they got their accounts. */
  readonly people: Person[] = [];
  readonly names: string[] = [];
  /** Passwords that were typed while the server and its database accepted them. */
  readonly proven = new Set<string>();
  /** The names whose data was encrypted in a session that could not store its recovery key. */
  readonly mayBeLocked = new Set<string>();
  /** The names whose recovery key is on the server. */
  readonly recoverable = new Set<string>();
  tab!: Tab;
  /** Who typed the password of the latest login. */
  typist?: Person;
  networkWorks = true;
  encrypted = false;

  constructor(
    readonly world: World,
    readonly usesAccountId: boolean,
  ) {}

  async start() {
    for (const name of ['ann', 'bob']) {
      const user = await this.world.site.addUser({ name, roles: [`id:${this.people.length}`] });
      this.names.push(user.name);
      this.addPerson(user, true);
    }
    await this.reload();
  }

  addPerson({ name, password }: { name: string; password: string }, member: boolean) {
    this.people.push({
      id: `${this.people.length}`,
      name,
      member,
      passwords: [password],
      edits: [],
    });
  }

  /** All who have had this user's name, the present holder last. */
  holders(user: number) {
    return this.people.filter(({ name }) => name === this.names[user]);
  }

  holder(user: number) {
    return this.holders(user).at(-1)!;
  }

  async reload(features: OfflineSessionFeature[] = this.encrypted ? [withEncryption()] : []) {
    const config = this.usesAccountId ? { accountId } : {};
    this.tab = await this.world.device.reload({ features, config });
  }

  /** Waits until the tab has done what it can do. */
  async rest() {
    const { tab } = this;
    await until(() => !tab.status.verifying);
    if (tab.session.isLoggedIn()) await tab.session.sync().catch(() => undefined);
  }

  async unsent(people: Person[]) {
    const { rows } = await this.world.site.db('GET', '_all_docs');
    return people.flatMap(({ edits }) => edits).filter((id) => !rows.some((row) => row.id === id));
  }
}
