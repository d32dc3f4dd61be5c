import { notFetched } from '../../core/once';
import type { UserDocument, UserDocumentOptions } from './user-document-types';

/**
 * Makes the document that `withSyncedUsers()` checks a password against. It needs WebCrypto alone.
 *
 * @example
 * ```ts
 * await session.getDatabase().put(await createUserDocument('ann', password, { roles: ['field'] }));
 * ```
 */
export async function createUserDocument(
  name: string,
  password: string,
  options?: UserDocumentOptions,
): Promise<UserDocument> {
  // The login's lazy code needs that file too, so a static import would keep it in every app.
  const { makeUserDocument } = await import('./user-document').catch(notFetched);
  return makeUserDocument(name, password, options);
}
