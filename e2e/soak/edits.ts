import type { Draw } from './draw';
import type { Random } from './random';
import { TEAMS } from './scopes';

const SHARED_NOTES = 12;
const ODD_IDS = [
  'a/b',
  'a+b c',
  '100%25',
  '?x=1#y',
  'é "字" 🙂',
  '..',
  'constructor',
  'x'.repeat(300),
];
/** Enough to pass a low `_revs_limit` twice. */
const USUAL_SAVES = 12;

export interface File {
  name: string;
  type: string | null;
  /** In base64. */
  data: string;
}

export interface Edit {
  id: string;
  /** `blob` calls `putAttachment` and changes nothing else. */
  kind: 'write' | 'blob' | 'delete' | 'resolve';
  text: string;
  /** For a new document, or with `move` for any. */
  team: string;
  move?: boolean;
  file?: File;
  saves?: number;
  /** The server cannot take it. */
  invalid?: boolean;
}

/** Makes up one person's edits. */
export class Edits {
  private count = 0;

  constructor(
    private readonly author: string,
    private readonly drawn: Draw,
    private readonly random: Random,
  ) {}

  /**
   * Everybody edits the shared notes, which makes conflicts. A note that is written only once has
   * no later edit to carry it to the server, should its own upload be lost.
   */
  next(): Edit {
    const { random, drawn } = this;
    if (drawn.invalidEdits && random.oneIn(40)) return this.invalid();
    if (random.oneIn(2)) return this.shared();
    return { ...this.note(), file: random.oneIn(4) ? this.file() : undefined };
  }

  note(): Edit {
    const text = `${this.author} ${this.count++}`;
    return { id: `note:${text}`, kind: 'write', text, team: this.random.pick(TEAMS) };
  }

  shared(): Edit {
    const { random, drawn } = this;
    const edit = { ...this.note(), id: this.sharedId() };
    return random.pick<() => Edit>([
      () => edit,
      () => ({ ...edit, saves: random.oneIn(3) ? Math.min(drawn.saves, USUAL_SAVES) : 1 }),
      () => ({ ...edit, move: true }),
      () => ({ ...edit, file: this.file() }),
      () => (drawn.blobs ? this.photo(edit.id) : edit),
      () => ({ ...edit, kind: 'delete' }),
      () => ({ ...edit, kind: 'resolve' }),
    ])();
  }

  /** Always the same name and type, so that two photos differ in their bytes alone. */
  photo(id: string): Edit {
    const data = this.random.bytes(2_000).toString('base64');
    return {
      ...this.note(),
      id,
      kind: 'blob',
      file: { name: 'photo.jpg', type: 'image/jpeg', data },
    };
  }

  private sharedId() {
    const { random, drawn } = this;
    if (!drawn.oddIds || random.oneIn(2)) return `shared:${random.below(SHARED_NOTES)}`;
    return (drawn.partitioned ? 'odd:' : '') + random.pick(ODD_IDS);
  }

  private file(): File {
    const { random, drawn } = this;
    const bytes = random.bytes(random.oneIn(20) ? 0 : random.below(40_000));
    const name = random.pick(drawn.oddIds ? ['file', 'photo.jpg', 'a/b é+%.txt'] : ['file']);
    // CouchDB stores these types compressed, and its digest is then that of the compressed bytes.
    const types = drawn.compressible ? ['text/plain', 'application/json'] : [];
    return { name, type: random.pick(['image/png', ...types]), data: bytes.toString('base64') };
  }

  private invalid(): Edit {
    const { random, drawn } = this;
    const edit = { ...this.note(), invalid: true };
    if (!drawn.partitioned || random.oneIn(3)) {
      return { ...edit, file: { name: 'file', type: null, data: 'aGk=' } };
    }
    const { text } = edit;
    return { ...edit, id: random.pick([text, `:${text}`, `${text}:`, `note:_${text}`]) };
  }
}
