import { SessionError } from '../../core/problem';
import { LocalRecord } from '../../storage/local-record';
import type { SourceInfo } from './source-database';

/** How far one old database has been copied. It lives in the copy, and so is evicted with it. */
export interface CopyProgress {
  /** The old database's changes up to here are copied. */
  seq: number;
  /** Roughly how many documents those were. */
  copied: number;
  /** Each copied `_local` document with its revision in the old database, and in the copy. */
  locals: Record<string, [source: string, copy: string | undefined]>;
  unreadable: string[];
}

export interface CopyRecord {
  readonly progress: CopyProgress;
  save(): Promise<void>;
}

export async function loadCopyRecord(
  database: PouchDB.Database,
  { instance }: SourceInfo,
): Promise<CopyRecord> {
  const record = new LocalRecord<CopyProgress>(
    database,
    `_local/offline-session-copy-${instance}`,
    1,
  );
  const { seq = 0, copied = 0, locals = {}, unreadable = [] } = await record.load();
  const progress = { seq, copied, locals, unreadable };
  const save = async (): Promise<void> => {
    const cause = 'Another tab is copying the old database.';
    if (!(await record.save(progress))) throw new SessionError('sync-failed', { cause });
  };
  return { progress, save };
}

export function isCopied({ seq, locals }: CopyProgress, source: SourceInfo): boolean {
  return seq >= source.seq && source.locals.every(({ _id, _rev }) => locals[_id]?.[0] === _rev);
}
