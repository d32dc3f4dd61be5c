import { find, hasStatus, requireFormat } from './documents';

/** One of the library's `_local` documents. It is written only when its content has changed. */
export class LocalRecord<T extends object> {
  private rev: string | undefined;
  private json: string | undefined;

  constructor(
    private readonly database: PouchDB.Database,
    private readonly id: string,
    private readonly format: number,
  ) {}

  async load(): Promise<Partial<T>> {
    const found = await find<T & { format: number }>(this.database, this.id);
    this.rev = requireFormat(found, this.format)?._rev;
    return found ?? {};
  }

  /** Tells the record what is stored, so that saving the same again writes nothing. */
  unchanged(content: T): void {
    this.json = JSON.stringify(content);
  }

  /** Resolves with `false` if another tab has written since `load`. */
  async save(content: T): Promise<boolean> {
    const json = JSON.stringify(content);
    if (json === this.json) return true;
    try {
      const document = { format: this.format, ...content, _id: this.id, _rev: this.rev };
      this.rev = (await this.database.put(document)).rev;
      this.json = json;
      return true;
    } catch (error) {
      if (hasStatus(error, 409)) return false;
      throw error;
    }
  }
}
