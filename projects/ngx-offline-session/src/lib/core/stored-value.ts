import { isObject, parseJson } from './json';
import type { Browser } from './browser';

const FORMAT = 1;

/** One small record in localStorage. Where that is full or forbidden, it lives in this tab only. */
export class StoredValue<T extends object> {
  private unsaved: T | undefined;

  constructor(
    private readonly browser: Browser,
    private readonly key: string,
    private readonly isValid: (value: Record<string, unknown>) => boolean,
  ) {}

  get(): T | undefined {
    if (this.unsaved) return this.unsaved;
    try {
      const value = parseJson(this.browser.localStorage().getItem(this.key) ?? '');
      const usable = isObject(value) && value['format'] === FORMAT && this.isValid(value);
      return usable ? (value as T) : undefined;
    } catch {
      return undefined;
    }
  }

  set(value: T): void {
    try {
      this.browser.localStorage().setItem(this.key, JSON.stringify({ ...value, format: FORMAT }));
      this.unsaved = undefined;
    } catch {
      this.remove();
      this.unsaved = value;
    }
  }

  remove(): void {
    this.unsaved = undefined;
    try {
      this.browser.localStorage().removeItem(this.key);
    } catch {
      // Storage that is forbidden holds nothing to remove.
    }
  }
}
