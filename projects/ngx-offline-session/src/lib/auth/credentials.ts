const MAX_LENGTH = 1_024;

export interface Credentials {
  /** The spellings to try, in order. CouchDB is case-sensitive, and phones add a capital letter. */
  readonly names: readonly string[];
  readonly password: string;
}

/** Gives `undefined` for input that cannot be a valid name and password. */
export function toCredentials(name: unknown, password: unknown): Credentials | undefined {
  if (!isUsable(name) || !isUsable(password)) return undefined;
  const typed = normalizeName(name);
  if (!typed) return undefined;
  return { names: [...new Set([typed, normalizeName(typed.toLowerCase())])], password };
}

export function normalizeName(name: string): string {
  return name.trim().normalize('NFC');
}

/** Half a surrogate pair has no UTF-8 form, so device and server would see different text. */
export function isUsable(text: unknown): text is string {
  return typeof text === 'string' && !!text && text.length <= MAX_LENGTH && !/\p{Cs}/u.test(text);
}
