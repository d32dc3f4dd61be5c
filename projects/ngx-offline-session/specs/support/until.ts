const PATIENCE_MS = 15_000;

/** Waits for a condition, and resolves with its first truthy value. */
export async function until<T>(condition: () => T | Promise<T>, describe = () => '') {
  const deadline = performance.now() + PATIENCE_MS;
  for (;;) {
    const value = await condition();
    if (value) return value as Exclude<NonNullable<T>, false>;
    if (performance.now() > deadline) throw new Error(`Never held: ${condition} ${describe()}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}

/** The problem code that a promise rejects with. */
export function codeOf(promise: Promise<unknown>) {
  return promise.then(
    () => 'resolved',
    (error) => error.code ?? error,
  );
}

export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  const promise = new Promise<T>((settle) => (resolve = settle));
  return { promise, resolve };
}
