import { HttpError } from '../http/http-error';

const THRESHOLD = 5;
const LIFETIME_MS = 300_000;

/** CouchDB's lockout: five failures lock until five minutes after the first of them. */
export class Lockout {
  private readonly failures = new Map<string, { count: number; since: number }>();

  check(key: string): void {
    if ((this.current(key)?.count ?? 0) < THRESHOLD) return;
    const reason = 'Account is temporarily locked due to multiple authentication failures';
    throw new HttpError(403, 'forbidden', reason);
  }

  fail(key: string): void {
    const { count = 0, since = Date.now() } = this.current(key) ?? {};
    this.failures.set(key, { count: count + 1, since });
  }

  private current(key: string): { count: number; since: number } | undefined {
    const entry = this.failures.get(key);
    return entry && Date.now() - entry.since < LIFETIME_MS ? entry : undefined;
  }
}
