import { effect } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { provideOfflineSession, SyncedSessionService, withEncryption } from 'ngx-offline-session';
import type { AppOptions, Login } from './api';
import { newNote, writeNotes } from './notes';
import { bytesWritten, holdingsOf, recordsRead, timed } from './probes';

let session: SyncedSessionService;
/** The times at which a template would have shown a higher count. */
let advances: number[] = [];
let onStatus: (() => void) | undefined;

const FILE = 'file';

export async function start({ remoteUrl, encrypted, idPrefixes }: AppOptions) {
  const features = encrypted ? [withEncryption()] : [];
  const { injector } = await createApplication({
    providers: [
      provideOfflineSession({ remoteUrl, pullFirst: idPrefixes && { idPrefixes } }, ...features),
    ],
  });
  const { ms } = await timed(() => (session = injector.get(SyncedSessionService)).ready);
  let shown = 0;
  const watchStatus = () => {
    const done = session.status().progress?.done ?? 0;
    if (done > shown) advances.push(performance.now());
    shown = done;
    onStatus?.();
  };
  effect(watchStatus, { injector });
  return { ms, loggedIn: session.isLoggedIn() };
}

export async function login({ name, password }: Login) {
  advances = [performance.now()];
  const download = await timed(() => session.login(name, password));
  if (!session.isLoggedIn()) throw new Error(`No login: ${session.status().problem?.message}`);
  const times = [...advances, advances[0] + download.ms];
  const stalls = times.slice(1).map((time, index) => time - times[index]);
  return { ...download, longestStallMs: Math.max(...stalls) };
}

export const logout = () => session.logout();
export const holdings = () => holdingsOf(session.getDatabase());
export const sync = () => recordsRead(() => session.sync());

export async function edit(_id: string) {
  const started = Date.now();
  await session.getDatabase().put({ _id, body: 'x'.repeat(1_000) });
  return started;
}

export async function timeSync() {
  const time = await timed(() => session.sync());
  const { pendingChanges, refused } = session.status();
  if (refused.length > 0) throw new Error(`Refused: ${refused[0].reason}`);
  if (pendingChanges > 0) throw new Error(`${pendingChanges} edits were not sent.`);
  return time;
}

/** Runs `work` while the device is offline, and waits until the status counts its edits. */
async function whileCounting(edits: number, work: () => Promise<unknown>): Promise<void> {
  const wanted = session.status().pendingChanges + edits;
  const counted = new Promise<void>((resolve) => {
    onStatus = () => session.status().pendingChanges >= wanted && resolve();
  });
  await Promise.all([work(), counted]);
}

export function write(count: number) {
  const database = session.getDatabase();
  return whileCounting(count, () => writeNotes(count, (notes) => database.bulkDocs(notes)));
}

export async function measureEdit() {
  let ms = 0;
  const bytes = await bytesWritten(async () => {
    ({ ms } = await timed(() => whileCounting(1, () => session.getDatabase().put(newNote()))));
    // What is saved after the status has changed counts too.
    await new Promise((resolve) => setTimeout(resolve, 50));
  });
  return { ms, bytes };
}

export async function countWithPrefix(prefix: string) {
  const range = { startkey: prefix, endkey: `${prefix}\uffff` };
  return (await session.getDatabase().allDocs(range)).rows.length;
}

export function attach(id: string, contentType: string) {
  const file = document.querySelector('input')?.files?.[0];
  if (!file) throw new Error('No file was chosen.');
  return timed(() => session.getDatabase().putAttachment(id, FILE, file, contentType));
}

export async function hashOfFile(id: string) {
  const file = (await session.getDatabase().getAttachment(id, FILE)) as Blob;
  const hash = await crypto.subtle.digest('SHA-256', await file.arrayBuffer());
  return btoa(String.fromCharCode(...new Uint8Array(hash)));
}

export async function setTitle(id: string, title: string) {
  const database = session.getDatabase();
  await database.put({ ...(await database.get(id)), title });
}

export async function getTitle(id: string) {
  return (await session.getDatabase().get<{ title?: string }>(id)).title;
}

export async function timeBulkRead() {
  return (await timed(() => session.getDatabase().allDocs({ include_docs: true }))).ms;
}
