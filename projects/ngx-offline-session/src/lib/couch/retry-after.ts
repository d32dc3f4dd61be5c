import type { Browser } from '../core/browser';
import { sleep } from '../core/time';
import { replyCause } from './replies';

/** A wrong header must not stop sync for days. */
const MAX_RETRY_AFTER_MS = 300_000;

/** Whether the server has said that it is overloaded or in maintenance. */
export function isServerBusy(problem: unknown): boolean {
  const status = replyCause(problem)?.status;
  return status === 429 || status === 503;
}

/** How long a busy server has asked us to wait. It is 0 for any other problem. */
export function retryAfterMs(problem: unknown, now: number): number {
  const header = isServerBusy(problem) && replyCause(problem)?.retryAfter?.trim();
  if (!header) return 0;
  const ms = /^\d+$/.test(header) ? Number(header) * 1_000 : Date.parse(header) - now;
  return ms > 0 ? Math.min(ms, MAX_RETRY_AFTER_MS) : 0;
}

/** Waits for as long as a busy server has asked. For any other problem it resolves at once. */
export async function obeyRetryAfter(
  browser: Browser,
  problem: unknown,
  signal: AbortSignal,
): Promise<void> {
  const ms = retryAfterMs(problem, browser.now());
  if (ms > 0) await sleep(browser, ms, signal);
}
