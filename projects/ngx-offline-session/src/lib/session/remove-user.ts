import type { UserRecord } from '../local/user-records';
import { SessionError } from '../state/problem';
import { peek } from '../sync/replica';
import { ignore } from '../util/abort';
import type { Services } from './services';

/** `endSession` runs once the removal is sure to go ahead. */
export async function removeUser(
  services: Services,
  name: string,
  { force, endSession }: { force: boolean; endSession(): void },
): Promise<void> {
  const record = await services.records.get(name);
  if (!record) return;
  const refuseIfUnsent = async (): Promise<void> => {
    if (!force && (await hasUnsentEdits(services, record))) throw new SessionError('unsent-edits');
  };
  await refuseIfUnsent();
  endSession();
  // The user's open session may have saved an edit in between.
  await refuseIfUnsent();
  await services.accounts.remove(record);
}

/** Any write since the last sync counts, unless the database opens and shows it to be no edit. */
async function hasUnsentEdits({ accounts }: Services, record: UserRecord): Promise<boolean> {
  if (!(await accounts.hasUnsentEdits(record))) return false;
  const account = await accounts.find(record.name).catch(ignore);
  const database = await (await account?.resume(undefined))?.open();
  if (!database) return true;
  try {
    const { pendingChanges, refused } = await peek(database);
    return pendingChanges + refused.length > 0;
  } finally {
    database.close().catch(ignore);
  }
}
