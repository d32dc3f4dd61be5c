import { expect } from '@playwright/test';
import { randomUUID } from 'node:crypto';
import type { RescueExportOptions } from 'ngx-offline-session';
import { command } from '../../../tools/package/command';
import type { Site, SiteUser } from '../../../tools/test-backend/client';
import { test as base } from './fixtures';
import type { Tab } from './tab';

export const TEST_KEY = 'tools/specs/rescue-files/test-key.pem';

/** The administrator's side: a key pair, the command, and an account that may write. */
export class Office {
  constructor(
    private readonly site: Site,
    private readonly user: SiteUser,
    readonly publicKey: string,
  ) {}

  /** Exports in the tab, and gives the path of the downloaded file. */
  async export(tab: Tab, name: string, options: RescueExportOptions = {}) {
    const url = await tab.page.evaluate(
      async ([name, options]) => URL.createObjectURL(await rescue.export(name, options)),
      [name, options] as const,
    );
    const download = tab.page.waitForEvent('download');
    await tab.page.evaluate(
      (href) => Object.assign(document.createElement('a'), { href, download: 'file' }).click(),
      url,
    );
    const path = base.info().outputPath(`${randomUUID()}.rescue`);
    await (await download).saveAs(path);
    return path;
  }

  list(file: string, ...args: string[]) {
    return command(['list', file, '--key', TEST_KEY, ...args]);
  }

  /** Each part's kind, followed by the ids of its unsent edits. */
  async edits(file: string, ...args: string[]): Promise<string[][]> {
    const { stdout, stderr } = await this.list(file, '--json', ...args);
    expect(stderr).toBe('');
    return JSON.parse(stdout).parts.map(({ kind, leaves }) => [
      kind,
      ...leaves.flatMap(({ id, unsent }) => (unsent ? id : [])).sort(),
    ]);
  }

  upload(file: string, ...args: string[]) {
    const target = ['--url', this.site.remoteUrl, '--user', this.user.name];
    const input = `${this.user.password}\n`;
    return command(['upload', file, '--key', TEST_KEY, ...target, ...args], { input });
  }
}

export const test = base.extend<{ office: Office }>({
  office: async ({ site }, use) => {
    const { stdout } = await command(['public-key', TEST_KEY]);
    await use(new Office(site, await site.addUser({ name: 'office' }), stdout));
  },
});

/** The names of those who have unsent edits. */
export async function usersWithEdits(tab: Tab) {
  const users = await tab.page.evaluate(() => session.listUsers());
  return users.filter((user) => user.hasUnsentEdits).map(({ name }) => name);
}

/** The code that the export rejects with. */
export function exportError(tab: Tab, name: string) {
  return tab.page.evaluate((name) => rescue.export(name).catch((error) => error.code), name);
}
