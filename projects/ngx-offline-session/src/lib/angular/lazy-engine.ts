import { inject, InjectionToken, Injector } from '@angular/core';
import { SessionError } from '../core/problem';
import { once } from '../core/once';
import type { Engine } from '../session/engine';

export const LAZY_ENGINE = /* @__PURE__ */ new InjectionToken<() => Promise<Engine>>('ENGINE', {
  factory: () => {
    const injector = inject(Injector);
    return once(async () => {
      const { Engine } = await import('../session/engine').catch((cause: unknown) => {
        throw new SessionError('unreachable', { cause });
      });
      return injector.get(Engine);
    });
  },
});
