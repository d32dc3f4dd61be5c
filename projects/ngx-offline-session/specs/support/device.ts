import type { EnvironmentProviders, Provider } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import {
  type OfflineSessionConfig,
  type OfflineSessionFeature,
  provideOfflineSession,
} from 'ngx-offline-session';
import type { Site } from '../../../../tools/test-backend/client';
import { BROWSER } from '../../src/lib/angular/environment';
import { Tab } from './tab';
import { TabBrowser } from './tab-browser';
import { until } from './until';

export interface TabOptions {
  config?: Partial<OfflineSessionConfig>;
  features?: OfflineSessionFeature[];
  providers?: (Provider | EnvironmentProviders)[];
  /** Changes the tab's browser before the app starts. */
  prepare?: (browser: TabBrowser) => void;
}

const QUICK = { passwordRounds: 1_000, retryMinMs: 20, retryMaxMs: 80, liveSyncDelayMs: 10 };

/** A device has its own storage, which its tabs share. All devices share the browser's cookies. */
export class Device {
  readonly storageName = crypto.randomUUID();
  /** Moves the time that all tabs see. */
  readonly clock = { offset: 0 };
  private readonly tabs: Tab[] = [];

  constructor(
    private readonly site: Site,
    private readonly options: TabOptions = {},
  ) {}

  /** Opens a tab, and waits until it has restored the session or not. */
  async open(options: TabOptions = {}) {
    const { storageName, site } = this;
    const { features = [], providers = [], prepare } = { ...this.options, ...options };
    const config = { ...QUICK, storageName, ...this.options.config, ...options.config };
    const browser = new TabBrowser(this.clock);
    prepare?.(browser);
    const app = await createApplication({
      providers: [
        { provide: BROWSER, useValue: browser.api },
        provideOfflineSession({ remoteUrl: site.remoteUrl, ...config }, ...features),
        providers,
      ],
    });
    const tab = new Tab(app, browser);
    this.tabs.push(tab);
    await tab.session.ready;
    return tab;
  }

  /** Closes all tabs and opens one. */
  async reload(options?: TabOptions) {
    this.closeTabs();
    await this.locksReleased();
    return this.open(options);
  }

  /** Logs each user in once, so that the device knows them. Then logs out and closes the tab. */
  async meet(...users: { name: string; password: string }[]) {
    const tab = await this.open();
    for (const user of users) await tab.loginAndSync(user);
    await tab.session.logout();
    await until(() => !this.storageKeys().some((key) => key.endsWith('/sign-out')));
    tab.close();
    await this.site.clearRequests();
  }

  async databaseNames() {
    const names = (await indexedDB.databases()).map(({ name = '' }) => name);
    return names.filter((name) => name.includes(this.storageName));
  }

  storageKeys() {
    return Object.keys(localStorage).filter((key) => key.includes(this.storageName));
  }

  /** Deletes the databases whose names match, as a browser short of space does. */
  async evict(pattern = /./) {
    for (const name of await this.databaseNames()) {
      if (!pattern.test(name)) continue;
      await new Promise((resolve) => (indexedDB.deleteDatabase(name).onsuccess = resolve));
    }
  }

  closeTabs() {
    for (const tab of this.tabs.splice(0)) tab.close();
  }

  private locksReleased() {
    return until(async () => {
      const { held = [] } = await navigator.locks.query();
      return !held.some(({ name }) => name?.includes(this.storageName));
    });
  }
}
