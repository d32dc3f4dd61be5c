import { type BrowserContext, chromium, type Page } from '@playwright/test';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { browserFlags, findBrowser } from '../tools/browser.mjs';
import type { AppOptions, PageApi } from './page/api';

// The browser finishes starting, and the library loads its lazy parts, while a user would type.
const TYPING_MS = 500;

/** Chromium with a fresh profile on disk, showing the benchmark's page. */
export class Device {
  private constructor(
    private readonly context: BrowserContext,
    readonly page: Page,
  ) {}

  static async use<T>(pageUrl: string, work: (device: Device) => Promise<T>): Promise<T> {
    const profile = await mkdtemp(join(tmpdir(), 'bench-'));
    const options = { executablePath: findBrowser(), args: browserFlags };
    const context = await chromium.launchPersistentContext(profile, options);
    try {
      const [page] = context.pages();
      await page.goto(pageUrl);
      await sleep(TYPING_MS);
      return await work(new Device(context, page));
    } finally {
      await context.close();
      await rm(profile, { recursive: true, force: true, maxRetries: 3 });
    }
  }

  get browserVersion(): string | undefined {
    return this.context.browser()?.version();
  }

  call<K extends keyof PageApi>(name: K, ...args: Parameters<PageApi[K]>): ReturnType<PageApi[K]> {
    return this.page.evaluate(`bench.${name}(...${JSON.stringify(args)})`) as never;
  }

  /** Lets work in the background finish. */
  readonly rest = (): Promise<void> => sleep(TYPING_MS);

  async openTab(): Promise<Device> {
    const page = await this.context.newPage();
    await page.goto(this.page.url());
    return new Device(this.context, page);
  }

  /** Loads the page anew and starts the app in it. */
  async startApp(options: AppOptions): ReturnType<PageApi['start']> {
    await this.page.reload();
    const started = await this.call('start', options);
    await this.rest();
    return started;
  }

  /** Samples the heap in megabytes, after a collection, until `work` is done. */
  async heapDuring<T>(work: Promise<T>): Promise<{ result: T; heap: number[] }> {
    const tools = await this.context.newCDPSession(this.page);
    const heap: number[] = [];
    const done = work.then(() => true);
    do {
      await tools.send('HeapProfiler.collectGarbage');
      heap.push((await tools.send('Runtime.getHeapUsage')).usedSize / 1e6);
    } while (!(await Promise.race([done, sleep(2_000, false)])));
    return { result: await work, heap };
  }
}
