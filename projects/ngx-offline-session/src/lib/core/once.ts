import { SessionError } from './problem';

/** Shares one successful load among all callers. A failed load is tried again on the next call. */
export function once<T>(load: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () =>
    (result ??= load().catch((error: unknown) => {
      result = undefined;
      throw error;
    }));
}

/** A `catch` handler for `import()`, which fails when the chunk cannot be downloaded. */
export function notFetched(cause: unknown): never {
  throw new SessionError('unreachable', { cause });
}
