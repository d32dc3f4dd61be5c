import { SessionError } from '../core/problem';
import { holdsUnsentEdits } from '../sync/sync-summary';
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
    const unsent = !force && (await services.accounts.hasUnsentEdits(record, holdsUnsentEdits));
    if (unsent) throw new SessionError('unsent-edits');
  };
  await refuseIfUnsent();
  endSession();
  // The user's open session may have saved an edit in between.
  await refuseIfUnsent();
  await services.accounts.remove(record);
}
