import type { PageApi } from './api';
import * as bare from './bare';
import * as library from './library';
import { timeKeyDerivation } from './probes';

// The peers load on first use, so that they play no part in the library's start-up.
const pouch = () => import('./pouchdb');
const rxdb = () => import('./rxdb');

const bench: PageApi = {
  ...library,
  timeKeyDerivation,
  pouchSync: async (...args) => (await pouch()).sync(...args),
  pouchHoldings: async () => (await pouch()).holdings(),
  pouchWrite: async (count) => (await pouch()).write(count),
  rxdbSync: async (...args) => (await rxdb()).sync(...args),
  rxdbHoldings: async () => (await rxdb()).holdings(),
  rxdbWrite: async (count) => (await rxdb()).write(count),
  bareDownload: bare.download,
  bareHoldings: bare.holdings,
};
Object.assign(globalThis, { bench });
