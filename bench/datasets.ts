import { createHash } from 'node:crypto';
import type { Holdings } from './page/api';

export interface Dataset {
  readonly title: string;
  readonly count: number;
  /** The leaves of the document with this number, as replication carries them. */
  leaves(index: number): Leaf[];
}

interface Leaf {
  _id: string;
  _deleted?: boolean;
  _attachments?: object;
}

/** Hex digits that look random and are the same in every run. */
function noise(seed: string, length = 32): string {
  return createHash('shake128', { outputLength: length / 2 })
    .update(seed)
    .digest('hex');
}

/** One document in this many has an id with the prefix. All other ids are random. */
const PREFIXED_EVERY = 500;
export const PREFIX = 'mine:';

function leaf(index: number, generation: number, { branch = '', bytes = 1_000 } = {}): Leaf {
  const _id = ((index % PREFIXED_EVERY ? '' : PREFIX) + noise(`id ${index}`)).slice(0, 32);
  const hashOf = (at: number) => noise(`${_id} ${at} ${at > 1 ? branch : ''}`);
  const ids = Array.from({ length: generation }, (_, back) => hashOf(generation - back));
  const note = {
    _id,
    _rev: `${generation}-${ids[0]}`,
    type: 'note',
    title: `Visit ${index}`,
    author: `user-${index % 40}`,
    createdAt: new Date(1_700_000_000_000 + index * 60_000).toISOString(),
    done: index % 2 === 0,
    tags: ['water', `district-${index % 12}`],
    place: { latitude: (index % 900) / 10, longitude: (index % 1_800) / 10 },
    body: '',
  };
  note.body = noise(ids[0], bytes).slice(JSON.stringify(note).length);
  return Object.assign(note, { _revisions: { start: generation, ids } });
}

export function fresh(count: number, bytes = 1_000): Dataset {
  const title = `${count.toLocaleString('en')} documents of ${bytes / 1_000} kB`;
  return { title, count, leaves: (index) => [leaf(index, 1, { bytes })] };
}

/** The next `count` documents after those of `fresh(first)`. */
export function later(first: number, count: number): Dataset {
  return { ...fresh(count), leaves: (index) => [leaf(first + index, 1)] };
}

/** Only the documents of the dataset whose id has the prefix. */
export function prefixed({ count: all, leaves }: Dataset): Dataset {
  const count = Math.ceil(all / PREFIXED_EVERY);
  const title = `${count} documents with the prefix`;
  return { title, count, leaves: (index) => leaves(index * PREFIXED_EVERY) };
}

export const PHOTO_BYTES = 1_000_000;

export function photos(count: number): Dataset {
  const leaves = (index: number): Leaf[] => {
    const data = Buffer.from(noise(`photo ${index}`, PHOTO_BYTES * 2), 'hex').toString('base64');
    const photo = { content_type: 'image/jpeg', revpos: 1, data };
    return [{ ...leaf(index, 1), _attachments: { 'photo.jpg': photo } }];
  };
  return { title: `${count} photos of 1 MB`, count, leaves };
}

/** A twelfth each is edited, deleted, in conflict, or has an attachment of 4 kB. */
export function used(count: number): Dataset {
  const leaves = (index: number): Leaf[] => {
    switch (index % 12) {
      case 0:
        return [leaf(index, 4)];
      case 3: {
        const fields = Object.entries(leaf(index, 2)).filter(([name]) => name.startsWith('_'));
        return [{ ...(Object.fromEntries(fields) as unknown as Leaf), _deleted: true }];
      }
      case 6:
        return [leaf(index, 2, { branch: 'a' }), leaf(index, 3, { branch: 'b' })];
      case 9: {
        const data = Buffer.from(noise(`photo ${index}`, 8_000), 'hex').toString('base64');
        const photo = { content_type: 'image/jpeg', data };
        return [{ ...leaf(index, 2), _attachments: { 'photo.jpg': photo } }];
      }
      default:
        return [leaf(index, 1)];
    }
  };
  return { title: `${fresh(count).title}, a third with a history`, count, leaves };
}

/** What a complete copy holds. */
export function holdingsOf({ count, leaves }: Dataset): Holdings {
  const holdings = { documents: 0, conflicts: 0, attachments: 0 };
  for (let index = 0; index < count; index++) {
    const [first, ...others] = leaves(index);
    if (!first._deleted) holdings.documents++;
    if (first._attachments) holdings.attachments++;
    holdings.conflicts += others.length;
  }
  return holdings;
}
