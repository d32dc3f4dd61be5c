import type { Type } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { ConnectionState, SyncState } from 'ngx-offline-session';
import {
  provideTestingSession,
  TestingSession,
  type TestingStatus,
} from 'ngx-offline-session/testing';
import { LoginComponent, SyncIndicatorComponent } from 'ngx-offline-session/ui';

const SYNCED = { connection: ConnectionState.CONNECTED, sync: SyncState.COMPLETED };
const moving = (done: number, total: number) => ({
  progress: { done: 0, total: 1, bytes: { done, total } },
});

async function show(type: Type<unknown>, loggedInAs?: string) {
  TestBed.configureTestingModule({ providers: [provideTestingSession({ loggedInAs })] });
  const session = TestBed.inject(TestingSession);
  await session.ready;
  const fixture = TestBed.createComponent(type);
  const host: HTMLElement = fixture.nativeElement;
  return {
    host,
    text: (selector: string) =>
      [...host.querySelectorAll(selector)]
        .map((one) => one.textContent.replace(/\s+/g, ' ').trim())
        .join(' | '),
    async set(status: TestingStatus) {
      session.setStatus(status);
      await fixture.whenStable();
    },
    async openPanel() {
      host.querySelector<HTMLElement>('.nos-summary')!.click();
      await fixture.whenStable();
    },
  };
}

describe('What the components say of long transfers', () => {
  it('fills the bar of the login form by bytes while files move', async () => {
    const { host, text, set } = await show(LoginComponent);
    await set({ verifying: true, sync: SyncState.STARTED, ...moving(3_200_000, 8_000_000) });
    expect(text('nos-progress p')).toBe('0 of 1 record | 3.2 MB of 8 MB');
    expect(host.querySelector('progress')!.value).toBe(0.4);
    await set({ progress: { done: 3, total: 4 } });
    expect(text('nos-progress p')).toBe('3 of 4 records');
    expect(host.querySelector('progress')!.value).toBe(0.75);
  });

  it('shows bytes on the closed indicator, and does not announce them', async () => {
    const { text, set } = await show(SyncIndicatorComponent, 'ann');
    await set({ ...SYNCED, ...moving(0, 250_000) });
    expect(text('.nos-summary')).toBe('Syncing… · 0 kB of 250 kB');
    await set({ refused: [{ id: 'a', reason: 'No.' }], ...moving(5e8, 2e9) });
    expect(text('.nos-summary')).toBe('Syncing… · 1 edit refused · 0.5 GB of 2 GB');
    await set({ sync: SyncState.FAILED });
    expect(text('[role=status]')).toBe('Sync failed. 1 edit refused');
  });

  it('is never up to date while the copy is incomplete', async () => {
    const { host, text, set, openPanel } = await show(SyncIndicatorComponent, 'ann');
    await set({ ...SYNCED, incomplete: true });
    expect(text('.nos-summary')).toBe('Syncing… · Download incomplete');
    expect(text('[role=status]')).toBe('Download incomplete');
    expect(host.dataset['state']).toBe('syncing');
    await openPanel();
    expect(text('.nos-incomplete')).toContain('not on this device yet');
    await set({ connection: ConnectionState.OFFLINE });
    expect(text('.nos-summary')).toBe('Offline · Download incomplete');
    await set({ ...SYNCED, incomplete: false });
    expect(text('.nos-summary, .nos-incomplete, [role=status]')).toBe('Up to date | Up to date');
  });

  it('names each document that fails, with its reason as plain text', async () => {
    const { text, set, openPanel } = await show(SyncIndicatorComponent, 'ann');
    const failedDocuments = [
      { id: 'a', direction: 'upload', reason: '<b>Blocked</b>' },
      { id: 'a', direction: 'download', reason: 'Damaged.' },
    ] as const;
    await set({ sync: SyncState.FAILED, failedDocuments });
    await openPanel();
    expect(text('.nos-failed-document')).toBe(
      'Could not upload a: <b>Blocked</b> | Could not download a: Damaged.',
    );
  });
});
