import { TestBed } from '@angular/core/testing';
import { provideTestingSession, TestingSession } from 'ngx-offline-session/testing';
import { expect, it, vi } from 'vitest';
import { appConfig } from './app.config';
import { Notes } from './notes';

async function logIn() {
  TestBed.configureTestingModule({
    providers: [appConfig.providers, provideTestingSession({ documents: [{ _id: 'seeded' }] })],
  });
  const session = TestBed.inject(TestingSession);
  await session.logInAs('ann');
  return session;
}

it('shows the database and the status in a component', async () => {
  const session = await logIn();
  const page: HTMLElement = TestBed.createComponent(Notes).nativeElement;
  await vi.waitFor(() => expect(page.textContent).toContain('seeded'));
  await session.getDatabase().put({ _id: 'added' });
  session.goOffline();
  await vi.waitFor(() => expect(page.textContent).toMatch(/added.*Signal: OFFLINE/));
});

it('starts each spec afresh, with attachments and views that work', async () => {
  const database = (await logIn()).getDatabase();
  expect((await database.info()).doc_count).toBe(1);

  await database.putAttachment('photo', 'a.txt', new Blob(['abc']), 'text/plain');
  expect(await database.getAttachment('photo', 'a.txt')).toHaveProperty('size', 3);
  const views = { all: { map: 'function (doc) { emit(doc._id); }' } };
  await database.put({ _id: '_design/ids', views });
  expect((await database.query('ids/all')).rows.map((row) => row.key)).toEqual(['photo', 'seeded']);
});
