import { expect, type Page } from '@playwright/test';

export interface Account {
  name: string;
  password: string;
}

/** The demo in one browser tab, as a user works it. */
export class FieldNotes {
  constructor(
    readonly page: Page,
    readonly url: string,
  ) {}

  get indicator() {
    return this.page.locator('nos-sync-indicator').getByRole('button').first();
  }

  get loginProblem() {
    return this.page.locator('nos-login').getByRole('alert');
  }

  get main() {
    return this.page.getByRole('main');
  }

  heading(name: string) {
    return this.main.getByRole('heading', { name, exact: true });
  }

  async open(path = '/') {
    await this.page.goto(this.url + path);
  }

  press(name: string) {
    return this.page.getByRole('button', { name, exact: true }).click();
  }

  follow(name: string) {
    return this.page.getByRole('link', { name, exact: true }).click();
  }

  confirm(name: string) {
    return this.page.getByRole('dialog').getByRole('button', { name, exact: true }).click();
  }

  fill(label: string, text: string) {
    return this.page.getByLabel(label, { exact: true }).fill(text);
  }

  /** By keyboard, from the first field on. */
  async submitLogin({ name, password }: Account) {
    await this.fill('Name', name);
    await this.page.keyboard.press('Tab');
    await this.page.keyboard.insertText(password);
    await this.page.keyboard.press('Enter');
  }

  async logIn(account: Account) {
    await this.submitLogin(account);
    await this.shows('Up to date');
  }

  async logOut({ despiteEdits = false } = {}) {
    await this.press('Log out');
    if (despiteEdits) await this.confirm('Log out anyway');
    await expect(this.heading('Log in')).toBeVisible();
  }

  /** Waits for the indicator's text. */
  shows(summary: string | RegExp) {
    return expect(this.indicator).toHaveText(summary);
  }

  async editNote(title: string, field: 'Title' | 'Text', text: string) {
    await this.follow(title);
    await this.fill(field, text);
    await this.press('Save');
    await expect(this.heading('Notes')).toBeVisible();
  }

  async setNetwork(online: boolean) {
    const answered = this.page.waitForResponse(
      (reply) => reply.url().endsWith('/network') && reply.request().method() === 'PUT',
    );
    await this.page.getByRole('switch', { name: 'Network' }).setChecked(online);
    await answered;
  }

  /** Flips a switch that reloads the app. */
  async flip(name: 'Encryption' | 'Recovery key') {
    const reloaded = this.page.waitForEvent('load');
    await this.page.getByRole('switch', { name }).click();
    await reloaded;
  }

  /** Waits until the service worker controls the page and holds all of the app's files. */
  async installed() {
    const isComplete = async () => {
      const { hashTable } = await (await fetch('ngsw.json')).json();
      const copies = await Promise.all(Object.keys(hashTable).map((file) => caches.match(file)));
      return navigator.serviceWorker.controller !== null && copies.every(Boolean);
    };
    await expect.poll(() => this.page.evaluate(isComplete)).toBe(true);
  }

  /** Collects each text that the element has from the next page load on, however briefly. */
  async record(selector: string) {
    const seen = new Set<string>();
    await this.page.exposeFunction('noteText', (text: string) => void seen.add(text));
    await this.page.addInitScript((selector) => {
      new MutationObserver(() => {
        const text = document.querySelector(selector)?.textContent?.trim();
        if (text) Reflect.get(window, 'noteText')(text);
      }).observe(document, { subtree: true, childList: true, characterData: true });
    }, selector);
    return seen;
  }
}
