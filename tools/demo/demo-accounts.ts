import { Accounts, userPath } from '../couch/accounts';
import type { CouchAdmin } from '../couch/couch-admin';
import { HttpError } from '../http/http-error';
import { ACCOUNTS } from './demo-data';

export interface DemoAccount {
  name: string;
  roles: string[];
  /** `null` once the user has changed it in the app. */
  password: string | null;
}

interface UserDoc {
  roles: string[];
  salt: string;
  demo?: { password: string; salt: string };
}

/** The demo's accounts. Their passwords are on show, so each is noted in its user document. */
export class DemoAccounts {
  readonly names: string[];
  private readonly accounts: Accounts;

  constructor(
    private readonly couch: CouchAdmin,
    suffix: string,
  ) {
    this.names = ACCOUNTS.map(({ name }) => name + suffix);
    this.accounts = new Accounts(couch);
  }

  async createMissing(): Promise<void> {
    for (const [index, { password, roles }] of ACCOUNTS.entries()) {
      const name = this.names[index];
      if (await this.couch.find(userPath(name))) continue;
      await this.accounts.create(name, password, roles);
      await this.notePassword(name, password);
    }
  }

  list(): Promise<DemoAccount[]> {
    const accounts = this.names.map(async (name) => {
      const { roles, salt, demo } = await this.couch.ok<UserDoc>('GET', userPath(name));
      return { name, roles, password: demo?.salt === salt ? demo.password : null };
    });
    return Promise.all(accounts);
  }

  async setPassword(name: string, password: string): Promise<void> {
    if (!this.names.includes(name)) throw new HttpError(404, 'not_found', 'No such demo account.');
    await this.accounts.setPassword(name, password);
    await this.notePassword(name, password);
  }

  deleteAll(): Promise<void> {
    return this.accounts.deleteAll();
  }

  private async notePassword(name: string, password: string): Promise<void> {
    const { salt } = await this.couch.ok<UserDoc>('GET', userPath(name));
    await this.couch.upsert(userPath(name), { demo: { password, salt } });
  }
}
