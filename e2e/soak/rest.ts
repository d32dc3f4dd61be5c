import { setTimeout as sleep } from 'node:timers/promises';

/** Longer than a device can wait on a silent socket, during which it still says COMPLETED. */
const UNCHANGED_MS = 20_000;
const LIMIT_MS = 120_000;
const SHOWN_FINDINGS = 12;

/** The library has failed a check. Any other error is one of the soak or its servers. */
export class Findings extends Error {
  constructor(when: string, findings: string[]) {
    const more =
      findings.length > SHOWN_FINDINGS ? [`and ${findings.length - SHOWN_FINDINGS} more`] : [];
    const lines = [...findings.slice(0, SHOWN_FINDINGS), ...more].map((line) => `\n    ${line}`);
    super(`${when}:${lines.join('')}`);
  }
}

/**
 * Repeats a check until it finds nothing. It fails once the findings have stopped changing, which
 * is well before the regular sync of an idle device could repair them unnoticed.
 */
export async function untilClean(when: string, check: () => Promise<string[]>) {
  const started = Date.now();
  let last = { findings: '', since: started };
  for (;;) {
    const findings = await check();
    if (!findings.length) return;
    const now = Date.now();
    if (findings.join() !== last.findings) last = { findings: findings.join(), since: now };
    if (now - last.since > UNCHANGED_MS || now - started > LIMIT_MS) {
      throw new Findings(when, findings);
    }
    await sleep(Math.min(100 + (now - started) / 10, 1_000));
  }
}
