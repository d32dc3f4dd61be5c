const BATCH = 500;

function noise(length: number): string {
  const bytes = crypto.getRandomValues(new Uint8Array(length / 2));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** A document of 1 kB with a random id. */
export function newNote(): { _id: string; type: string; body: string } {
  return { _id: noise(32), type: 'note', body: noise(930) };
}

export async function writeNotes(
  count: number,
  write: (notes: ReturnType<typeof newNote>[]) => Promise<unknown>,
): Promise<void> {
  for (let left = count; left > 0; left -= BATCH) {
    await write(Array.from({ length: Math.min(left, BATCH) }, newNote));
  }
}
