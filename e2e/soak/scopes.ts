import type { PullFilter } from 'ngx-offline-session';

export const TEAMS = ['a', 'b', 'c'];

/** What a device pulls, said twice: once for the library, and once for the oracle. */
export interface Scope {
  pull?: PullFilter;
  matches(fields: { team?: string }): boolean;
}

export const FILTERS = {
  _id: '_design/soak',
  filters: { team: 'function (doc, req) { return doc._deleted || doc.team === req.query.team; }' },
};

export const SCOPES = {
  all: { matches: () => true },
  'empty-selector': { pull: { selector: {} }, matches: () => true },
  selector: { pull: { selector: { team: 'a' } }, matches: ({ team }) => team === 'a' },
  'or-selector': {
    pull: { selector: { $or: [{ team: 'b' }, { team: { $in: ['c'] } }] } },
    matches: ({ team }) => team === 'b' || team === 'c',
  },
  function: {
    pull: { filter: 'soak/team', params: { team: 'b' } },
    matches: ({ team }) => team === 'b',
  },
} satisfies Record<string, Scope>;
