import { effect } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { provideOfflineSession, SyncedSessionService, withEncryption } from 'ngx-offline-session';
import type { AppOptions, Login } from './api';
import { holdingsOf, recordsRead, timed } from './probes';

let session: SyncedSessionService;
/** The times at which a template would have shown a higher count. */
let advances: number[] = [];

export async function start({ remoteUrl, encrypted }: AppOptions) {
  const features = encrypted ? [withEncryption()] : [];
  const { injector } = await createApplication({
    providers: [provideOfflineSession({ remoteUrl }, ...features)],
  });
  const { ms } = await timed(() => (session = injector.get(SyncedSessionService)).ready);
  let shown = 0;
  const watchProgress = () => {
    const done = session.status().progress?.done ?? 0;
    if (done > shown) advances.push(performance.now());
    shown = done;
  };
  effect(watchProgress, { injector });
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

export async function timeBulkRead() {
  return (await timed(() => session.getDatabase().allDocs({ include_docs: true }))).ms;
}
