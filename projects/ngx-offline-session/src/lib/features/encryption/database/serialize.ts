import { fromBase64, toBase64 } from '../../../core/base64';
import { PouchError } from './pouch-error';

// IndexedDB keeps more than JSON can, such as a Blob in a `_local` draft. A document with such a
// value is written as nested [kind, content] pairs, which a JSON object can never be taken for.

type Tagged = [kind: string, content?: unknown, type?: string];

const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);
const base64Of = (buffer: ArrayBuffer): string => toBase64(new Uint8Array(buffer));
const tagAll = (values: Iterable<unknown>): Promise<Tagged[]> =>
  Promise.all(Array.from(values, tag));

function isJson(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value !== 'object') return typeof value === 'string' || typeof value === 'boolean';
  if (value === null) return true;
  if (Array.isArray(value)) return value.every(isJson);
  return Object.getPrototypeOf(value) === Object.prototype && Object.values(value).every(isJson);
}

export async function serialize(content: object): Promise<string> {
  return JSON.stringify(isJson(content) ? content : await tag(content));
}

export function deserialize(text: string): unknown {
  const parsed: unknown = JSON.parse(text);
  return Array.isArray(parsed) ? untag(parsed as Tagged) : parsed;
}

async function tag(value: unknown): Promise<Tagged> {
  const kind = kindOf(value);
  if (isJson(value)) return ['JSON', value];
  if (value === undefined) return [kind];
  if (kind === 'Number' || kind === 'BigInt') return [kind, String(value)];
  if (kind === 'Object') return [kind, await tagAll(Object.entries(value as object))];
  if (['Array', 'Map', 'Set'].includes(kind)) return [kind, await tagAll(value as unknown[])];
  if (value instanceof Date) return [kind, String(value.getTime())];
  if (value instanceof RegExp) return [kind, value.source, value.flags];
  if (value instanceof Blob) return ['Blob', base64Of(await value.arrayBuffer()), value.type];
  if (value instanceof ArrayBuffer) return [kind, base64Of(value)];
  if (ArrayBuffer.isView(value)) {
    const bytes = new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
    return ['View', toBase64(bytes.slice()), kind];
  }
  throw new PouchError(400, 'bad_request', `A ${kind} cannot be stored in an encrypted document.`);
}

function untag([kind, content, type = '']: Tagged): unknown {
  const text = content as string;
  const items = <T>(): T[] => (content as Tagged[]).map(untag) as T[];
  const views = globalThis as unknown as Record<string, new (buffer: ArrayBuffer) => unknown>;
  const makers: Record<string, () => unknown> = {
    JSON: () => content,
    Undefined: () => undefined,
    Number: () => Number(text),
    BigInt: () => BigInt(text),
    Object: () => Object.fromEntries(items<[string, unknown]>()),
    Array: items,
    Map: () => new Map(items<[unknown, unknown]>()),
    Set: () => new Set(items()),
    Date: () => new Date(Number(text)),
    RegExp: () => new RegExp(text, type),
    Blob: () => new Blob([fromBase64(text)], { type }),
    ArrayBuffer: () => fromBase64(text).buffer,
    View: () => new views[type](fromBase64(text).buffer),
  };
  return makers[kind]();
}
