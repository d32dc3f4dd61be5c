import { linkedSignal, type Signal, type WritableSignal } from '@angular/core';
import type { AllTexts } from '../texts/session-texts';
import { type Facts, troubles } from './indicator-state';

/** Announces when a problem starts and ends. The normal sync after each edit is not announced. */
export function announcement(
  facts: Signal<Facts>,
  texts: Signal<AllTexts>,
): WritableSignal<string> {
  return linkedSignal<string[] | undefined, string>({
    source: () => troubles(facts(), texts()),
    computation: (phrases, previous) => {
      const said = facts().user ? (previous?.value ?? '') : '';
      if (!phrases || !facts().user) return said;
      return phrases.length > 0 ? phrases.join('. ') : said && texts().synced;
    },
  });
}
