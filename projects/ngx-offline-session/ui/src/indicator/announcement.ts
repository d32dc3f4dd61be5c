import { linkedSignal, type Signal, type WritableSignal } from '@angular/core';
import type { AllTexts } from '../texts/session-texts';
import { type Facts, troubles } from './indicator-state';

/** What a screen reader hears: trouble, and its end. The sync after each edit passes in silence. */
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
