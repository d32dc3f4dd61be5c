import type { Environment } from './environment';
import { isObject, parseJson } from './json';

const FORMAT = 1;

/** One small record in localStorage. If that is full or forbidden, only this tab keeps it. */
export class StoredValue<T extends object> {
  private unsaved: T | undefined;

  constructor(
    private readonly env: Environment,
    private readonly name: string,
    private readonly isValid: (value: Record<string, unknown>) => boolean,
  ) {}

  get(): T | undefined {
    if (this.unsaved) return this.unsaved;
    try {
      const value = parseJson(
        this.env.browser.localStorage().getItem(this.env.prefix + this.name) ?? '',
      );
      const usable = isObject(value) && value['format'] === FORMAT && this.isValid(value);
      return usable ? (value as T) : undefined;
    } catch {
      return undefined;
    }
  }

  set(value: T): void {
    try {
      this.env.browser
        .localStorage()
        .setItem(this.env.prefix + this.name, JSON.stringify({ ...value, format: FORMAT }));
      this.unsaved = undefined;
    } catch (error) {
      this.env.log.failure('write to localStorage')(error);
      this.remove();
      this.unsaved = value;
    }
  }

  remove(): void {
    this.unsaved = undefined;
    try {
      this.env.browser.localStorage().removeItem(this.env.prefix + this.name);
    } catch {
      // If the browser forbids localStorage, there is nothing to remove.
    }
  }
}
