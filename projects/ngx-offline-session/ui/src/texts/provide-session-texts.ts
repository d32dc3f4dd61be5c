import {
  computed,
  InjectionToken,
  isSignal,
  type Provider,
  signal,
  type Signal,
} from '@angular/core';
import { ENGLISH_TEXTS } from './english-texts';
import type { AllTexts, SessionTexts } from './session-texts';

export const TEXTS = new InjectionToken<Signal<AllTexts>>('SessionTexts', {
  factory: () => signal(ENGLISH_TEXTS),
});

/**
 * Replaces texts of the components; the others stay English. A function may call `inject()`, and
 * may return a signal so that the language can change while the app runs.
 *
 * @example
 * ```ts
 * provideSessionTexts({ logIn: 'Anmelden', waiting: (count) => `Nicht gesendet: ${count}` });
 * ```
 */
export function provideSessionTexts(
  texts: SessionTexts | (() => SessionTexts | Signal<SessionTexts>),
): Provider {
  return {
    provide: TEXTS,
    useFactory: () => {
      const source = typeof texts === 'function' && !isSignal(texts) ? texts() : texts;
      return computed(() => {
        const given = Object.entries((isSignal(source) ? source() : source) as object);
        const defined = given.filter(([, text]) => text !== undefined);
        return { ...ENGLISH_TEXTS, ...Object.fromEntries(defined) };
      });
    },
  };
}
