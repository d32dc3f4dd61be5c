import {
  computed,
  DOCUMENT,
  type EnvironmentProviders,
  inject,
  makeEnvironmentProviders,
  provideAppInitializer,
} from '@angular/core';
import {
  LocalSessionService,
  LockedEditsService,
  type OfflineSessionConfig,
  provideOfflineSession,
  RemoteSessionService,
  SyncedSessionService,
} from 'ngx-offline-session';
import { TestingAccounts } from './testing-accounts';
import { TestingDatabases } from './testing-databases';
import { TestingDevice } from './testing-device';
import { TestingLockedEdits } from './testing-locked-edits';
import { OPTIONS, type TestingSessionOptions } from './testing-options';
import { TestingSession } from './testing-session';
import { TestingState } from './testing-state';

/**
 * Gives specs and stories a session with no server and no key derivation. It replaces
 * `provideOfflineSession`, so list it last if both are there.
 *
 * @example
 * ```ts
 * TestBed.configureTestingModule({ providers: [provideTestingSession()] });
 * await TestBed.inject(TestingSession).logInAs('ann');
 * ```
 */
export function provideTestingSession(options: TestingSessionOptions = {}): EnvironmentProviders {
  const config = { ...options.config, remoteUrl: options.config?.remoteUrl ?? '/db/test' };
  return makeEnvironmentProviders([
    // For the settings, which the real guards read.
    provideOfflineSession(config),
    { provide: OPTIONS, useValue: options },
    [
      TestingAccounts,
      TestingDatabases,
      TestingDevice,
      TestingLockedEdits,
      TestingState,
      TestingSession,
    ],
    { provide: LockedEditsService, useExisting: TestingLockedEdits },
    { provide: SyncedSessionService, useExisting: TestingSession },
    { provide: LocalSessionService, useFactory: localSession },
    { provide: RemoteSessionService, useFactory: () => remoteSession(config) },
    provideAppInitializer(() => (options.loggedInAs ? inject(TestingSession).ready : undefined)),
  ]);
}

function localSession(): Pick<
  LocalSessionService,
  'loginState' | 'getCurrentUser' | 'getDatabase' | 'listUsers'
> {
  const session = inject(TestingSession);
  return {
    loginState: computed(() => session.status().login),
    getCurrentUser: () => session.getCurrentUser(),
    getDatabase: () => session.getDatabase(),
    listUsers: () => session.listUsers(),
  };
}

function remoteSession({
  remoteUrl,
}: OfflineSessionConfig): Pick<RemoteSessionService, 'connectionState' | 'getDatabaseUrl'> {
  const session = inject(TestingSession);
  const { baseURI } = inject(DOCUMENT);
  return {
    connectionState: computed(() => session.status().connection),
    getDatabaseUrl(name) {
      const url = typeof remoteUrl === 'string' ? remoteUrl : remoteUrl(name);
      return new URL(url, baseURI).href.replace(/\/+$/, '');
    },
  };
}
