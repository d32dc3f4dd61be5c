import { randomBytes } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';

/** Random, so that compression finds nothing to shorten. */
export const newMarker = () => randomBytes(36).toString('base64url');

/** Thirds of the marker, since a block's edge or a chance repeat can break up the whole. */
function spellings(marker: string) {
  return marker.match(/.{16}/g)!.flatMap((part) => {
    const utf16 = Buffer.from(part, 'utf16le');
    // Base64 depends on where in a group of three bytes the text starts.
    const base64 = [0, 1, 2].map((skip) => btoa(part.slice(skip, skip + 12)));
    const texts = [part, ...base64];
    // Without its last byte, little-endian UTF-16 also matches within big-endian.
    const wide = [utf16, ...base64.map((text) => Buffer.from(text, 'utf16le'))];
    return [
      ...texts.map((text) => Buffer.from(text)),
      ...wide.map((bytes) => bytes.subarray(0, -1)),
    ];
  });
}

/** The names of the markers that occur in any of the haystacks. */
export function findMarkers(markers: Record<string, string>, haystacks: Buffer[]) {
  const occurs = (needle: Buffer) => haystacks.some((haystack) => haystack.includes(needle));
  return Object.keys(markers).filter((name) => spellings(markers[name]).some(occurs));
}

export async function readFiles(dir: string) {
  const entries = await readdir(dir, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile());
  return Promise.all(files.map(({ parentPath, name }) => readFile(join(parentPath, name))));
}
