import type { FaultAction } from '../tools/proxy/types';

export const ROUND_TRIP_MS = 150;

const delay: FaultAction = { type: 'delay', ms: ROUND_TRIP_MS };

/** What the proxy does to every request. */
export const LINKS = {
  loopback: [],
  '150 ms': [delay],
  '150 ms, 50 kB/s': [delay, { type: 'throttle', bytesPerSecond: 50_000 }],
  offline: [{ type: 'reset' }],
  silent: [{ type: 'silence' }],
} satisfies Record<string, FaultAction[]>;

export type Link = keyof typeof LINKS;
