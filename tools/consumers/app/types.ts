import type { SyncedSessionService } from 'ngx-offline-session';

/** Compiles only if PouchDB's types arrive with no set-up: were they `any`, no line would fail. */
export async function checkTypes(session: SyncedSessionService): Promise<number> {
  const database: PouchDB.Database = session.getDatabase();
  await database.query('notes/by-title');
  database.replicate.to('copy').cancel();
  // @ts-expect-error -- PouchDB has no such method
  session.getDatabase().missing();
  // @ts-expect-error -- the title is text
  return (await session.getDatabase().get<{ title: string }>('note')).title;
}
