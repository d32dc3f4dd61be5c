/** Runs `cleanUp` when the signal aborts, or now if it has. Returns a function that cancels this. */
export function onAbort(signal: AbortSignal, cleanUp: () => void): () => void {
  if (signal.aborted) cleanUp();
  else signal.addEventListener('abort', cleanUp, { once: true });
  return () => signal.removeEventListener('abort', cleanUp);
}

/** A controller that also aborts with its parent. `AbortSignal.any` is too new for old tablets. */
export function childOf(parent: AbortSignal): AbortController {
  const child = new AbortController();
  const detach = onAbort(parent, () => child.abort(parent.reason));
  onAbort(child.signal, detach);
  return child;
}

/** Settles like `work`, or rejects as soon as the signal aborts. */
export function unlessAborted<T>(signal: AbortSignal, work: Promise<T>): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    const detach = onAbort(signal, () => reject(signal.reason));
    work.then(resolve, reject).finally(detach);
  });
}

/** For a promise that is awaited later. A rejection before then does not count as unhandled. */
export function awaitedLater<T>(promise: Promise<T>): Promise<T> {
  void Promise.allSettled([promise]);
  return promise;
}
