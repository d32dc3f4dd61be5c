const MAX_LENGTH = 1_024;

export interface Credentials {
  /**
   * The spellings to try, in order. CouchDB takes a name exactly as it was created, but phones add
   * a capital letter or a space, and a keyboard gives only one Unicode form of an accent.
   */
  readonly names: readonly string[];
  readonly password: string;
}

/** Gives `undefined` for input that cannot be a valid name and password. */
export function toCredentials(name: unknown, password: unknown): Credentials | undefined {
  if (!isUsable(name) || !isUsable(password)) return undefined;
  const usual = normalizeName(name);
  if (!usual) return undefined;
  const composed = [usual, normalizeName(usual.toLowerCase())];
  const decomposed = composed.map((spelling) => spelling.normalize('NFD'));
  return { names: [...new Set([name, ...composed, ...decomposed])], password };
}

export function normalizeName(name: string): string {
  return name.trim().normalize('NFC');
}

/** Half a surrogate pair has no UTF-8 form, so device and server would see different text. */
export function isUsable(text: unknown): text is string {
  return typeof text === 'string' && !!text && text.length <= MAX_LENGTH && !/\p{Cs}/u.test(text);
}
