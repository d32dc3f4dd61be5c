import { inject, InjectionToken, linkedSignal, type Signal } from '@angular/core';
import { type SessionProblem, SyncedSessionService } from 'ngx-offline-session';
import { isOutage } from '../is-outage';

/**
 * The problem that asks for the password. It outlasts an outage, which mends no cookie, so that a
 * failed retry does not take the field from a user who is typing.
 */
export const PASSWORD_REQUEST = new InjectionToken<Signal<SessionProblem | undefined>>(
  'PasswordRequest',
  {
    factory: () => {
      const { status } = inject(SyncedSessionService);
      return linkedSignal<SessionProblem | undefined, SessionProblem | undefined>({
        source: () => status().user && status().problem,
        computation: (problem, previous) => {
          if (problem?.code === 'reauthentication-required') return previous?.value ?? problem;
          return problem && isOutage(problem) ? previous?.value : undefined;
        },
      });
    },
  },
);
