import { DestroyRef, DOCUMENT, inject, NgZone } from '@angular/core';

/** Calls `action` once `ms` have passed since the last call of the function that it returns. */
export function whenLeftAlone(ms: number, action: () => void): () => void {
  const zone = inject(NgZone);
  const document = inject(DOCUMENT);
  let timer: ReturnType<typeof setTimeout> | undefined;
  let due = Infinity;

  const stop = (): void => {
    clearTimeout(timer);
    document.removeEventListener('visibilitychange', catchUp);
  };
  const fire = (): void => {
    stop();
    action();
  };
  // Times are compared, because timers stop while a device sleeps.
  const catchUp = (): void => {
    if (Date.now() >= due) fire();
  };
  inject(DestroyRef).onDestroy(stop);

  return () =>
    zone.runOutsideAngular(() => {
      stop();
      due = Date.now() + ms;
      timer = setTimeout(fire, ms);
      document.addEventListener('visibilitychange', catchUp);
    });
}
