import {
  createUserDocument,
  type OfflineSessionFeature,
  SessionError,
  type SessionUser,
  withEncryption,
  withSyncedUsers,
  withTokenAuth,
} from 'ngx-offline-session';
import type { Site } from '../../../../tools/test-backend/client';
import type { World } from './world';

/** A way to set the library up, under which all twelve flows must hold. */
export interface Arrangement {
  title: string;
  features(site: Site): OfflineSessionFeature[];
  /** What an administrator does besides giving the user a password on the server. */
  publishPassword?(world: World, name: string, password: string): Promise<void>;
}

export async function publishUser(world: World, name: string, password: string, roles = ['field']) {
  const document = await createUserDocument(name, password, { roles, passwordRounds: 1_000 });
  await world.editOnServer(document._id, document);
}

/** The `accountId` setting, as the docs suggest it. */
export const accountId = ({ roles }: SessionUser) => roles.find((role) => role.startsWith('id:'));

/** What an app would write for the test backend's gateway. `memory` stands for its storage. */
export function gatewayTokens(site: Site, memory: { refreshToken?: string } = {}) {
  const trade = async (body: object, signal: AbortSignal) => {
    const reply = await fetch(site.tokenUrl, {
      method: 'POST',
      body: JSON.stringify(body),
      signal,
    });
    if (reply.status === 401) return undefined;
    if (reply.status === 403) throw new SessionError('account-locked');
    const { token, refreshToken } = await reply.json();
    memory.refreshToken = refreshToken;
    return token;
  };
  return withTokenAuth({
    login: (name, password, signal) => trade({ name, password }, signal),
    refresh: async (_name, signal) => memory.refreshToken && trade(memory, signal),
    logout: async () => void delete memory.refreshToken,
  });
}

export const ARRANGEMENTS: Arrangement[] = [
  { title: 'by default', features: () => [] },
  { title: 'withEncryption', features: () => [withEncryption()] },
  { title: 'withSyncedUsers', features: () => [withSyncedUsers()], publishPassword: publishUser },
  { title: 'withTokenAuth', features: (site) => [gatewayTokens(site)] },
];
