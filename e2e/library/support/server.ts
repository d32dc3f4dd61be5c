import { expect } from '@playwright/test';
import type { Site } from '../../../tools/test-backend/client';
import { PATIENCE } from './tab';

/** The requests that have reached the proxy, and whose method and path match. */
export async function requests(site: Site, pattern: RegExp) {
  return (await site.requests()).filter(({ method, path }) => pattern.test(`${method} ${path}`));
}

export const logins = (site: Site) => requests(site, /POST \/_session/);

export async function openFeeds(site: Site) {
  return (await requests(site, /feed=longpoll/)).filter(({ open }) => open).length;
}

/** Waits until exactly one changes feed is open. */
export function listening(site: Site) {
  return expect.poll(() => openFeeds(site), PATIENCE).toBe(1);
}

/** Waits until the server has the document, with these fields. */
export function arrives(site: Site, _id: string, fields: object = {}) {
  const read = async () => (await site.getDoc(_id)) ?? {};
  return expect.poll(read, PATIENCE).toMatchObject({ _id, ...fields });
}

export async function serverIds(site: Site) {
  const { rows } = await site.db<{ rows: { id: string }[] }>('GET', '_all_docs');
  return rows.map(({ id }) => id).filter((id) => !id.startsWith('_design/'));
}

export function notes(count: number, fields: object = {}) {
  return Array.from({ length: count }, (_, n) => ({ _id: `note:${1000 + n}`, ...fields }));
}
