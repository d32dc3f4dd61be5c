import { createComponent, type Type } from '@angular/core';
import type { Tab } from '../../specs/support/tab';
import { until } from '../../specs/support/until';

/** Shows a component in a tab, and returns functions that use it as a user would. */
export function mount(tab: Tab, type: Type<unknown>, inputs: Record<string, unknown> = {}) {
  const ref = createComponent(type, { environmentInjector: tab.app.injector });
  for (const [name, value] of Object.entries(inputs)) ref.setInput(name, value);
  const host: HTMLElement = document.body.appendChild(ref.location.nativeElement);
  tab.app.attachView(ref.hostView);
  tab.app.onDestroy(() => host.remove());

  const query = <T extends HTMLElement = HTMLInputElement>(selector: string) =>
    host.querySelector<T>(selector);
  const find = <T extends HTMLElement = HTMLInputElement>(selector: string) =>
    until(
      () => query<T>(selector),
      () => `${selector} in ${host.innerText}`,
    );
  const text = (selector: string) =>
    query(selector)?.textContent?.replace(/\s+/g, ' ').trim() ?? '';
  const click = async (selector: string) => (await find(selector)).click();
  const fill = async (name: string, value: string) => {
    const field = await find(`[name=${name}]`);
    field.value = value;
    field.dispatchEvent(new Event('input', { bubbles: true }));
  };

  return {
    host,
    query,
    find,
    text,
    click,
    fill,
    async shows(selector: string, expected: string) {
      await until(
        () => text(selector).includes(expected),
        () => `${expected} in ${host.innerText}`,
      );
      expect().nothing();
    },
    async logIn({ name, password }: { name: string; password: string }) {
      await fill('username', name);
      await fill('password', password);
      await click('[type=submit]');
    },
    /** Collects every text that the element has from now on. */
    record(selector: string) {
      const seen: string[] = [];
      const note = () =>
        text(selector) && seen.at(-1) !== text(selector) && seen.push(text(selector));
      new MutationObserver(note).observe(host, {
        subtree: true,
        childList: true,
        characterData: true,
      });
      return seen;
    },
  };
}
