import { linkedSignal, type Signal, type WritableSignal } from '@angular/core';
import type { SessionStatus } from 'ngx-offline-session';
import type { SessionTexts } from '../texts/session-texts';
import { troubles } from './indicator-state';

/** What a screen reader hears: trouble, and its end. The sync after each edit passes in silence. */
export function announcement(
  status: Signal<SessionStatus>,
  texts: Signal<SessionTexts>,
): WritableSignal<string> {
  return linkedSignal<string[] | undefined, string>({
    source: () => troubles(status(), texts()),
    computation: (phrases, previous) => {
      const said = status().user ? (previous?.value ?? '') : '';
      if (!phrases || !status().user) return said;
      return phrases.length > 0 ? phrases.join('. ') : said && texts().synced;
    },
  });
}
