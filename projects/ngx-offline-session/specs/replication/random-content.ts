import type { Random } from './random';

export interface Attachment {
  content_type: string;
  /** Base64. */
  data: string;
}

export type Attachments = Record<string, Attachment>;

export const TEAMS = ['a', 'b&ü'];

const ID_STARTS = ['note:', 'a/b ', 'ü+%&', '😀', '"', '../', '?#\\', '\uffff'];
const PARTITIONS = ['north:', 'ü +:'];
// CouchDB compresses all but the photo, and its digests are then of the compressed bytes.
const FILE_TYPES = {
  'photo.jpg': 'image/jpeg',
  'b/ü.txt': 'text/plain',
  'form.xml': 'application/xml',
};

export function randomId(random: Random, partitioned: boolean) {
  const partition = partitioned ? random.pick(PARTITIONS) : '';
  return partition + random.pick(ID_STARTS) + random.hash().slice(0, 8);
}

export function randomFields(random: Random, team = random.pick(TEAMS)) {
  return { team, text: random.hash(), nested: { list: [random.below(99), null] } };
}

export function randomFileName(random: Random) {
  return random.pick(Object.keys(FILE_TYPES));
}

export function randomFile(random: Random, name: string, size = random.pick([0, 40, 900, 15_000])) {
  const content_type: string = FILE_TYPES[name];
  const alphabet = content_type === 'image/jpeg' ? 256 : 4;
  const bytes = Array.from({ length: size }, () => (97 + random.below(alphabet)) % 256);
  return { content_type, data: btoa(String.fromCharCode(...bytes)) };
}
