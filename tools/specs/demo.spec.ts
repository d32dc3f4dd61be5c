import { deepEqual, equal, match, rejects } from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, it, type TestContext } from 'node:test';
import { openDemoBackend } from '../demo/demo-backend';
import { startTestDemo } from '../demo/test-demo';
import { serveApp } from '../http/serve-app';
import { Visitor } from './fixture';

function tempDir(t: TestContext) {
  const dir = mkdtempSync(join(tmpdir(), 'demo-'));
  t.after(() => rmSync(dir, { recursive: true }));
  return dir;
}

async function open(t: TestContext) {
  const dir = tempDir(t);
  writeFileSync(join(dir, 'index.html'), 'The app');
  const demo = await startTestDemo(dir);
  t.after(() => demo.close());
  const [account] = await demo.accounts.list();
  const worker = new Visitor(`${demo.url}/db`);
  await worker.logIn(account);
  return { demo, dir, account, worker, controls: new Visitor(`${demo.url}/demo-api`) };
}

describe('the demo server', { timeout: 120_000 }, () => {
  it('serves the app on every route, and again after a stop', async (t) => {
    const { demo } = await open(t);
    await demo.stop();
    await rejects(fetch(demo.url));
    await demo.start();
    equal(await (await fetch(`${demo.url}/notes/1`)).text(), 'The app');
    equal((await fetch(`${demo.url}/missing.js`)).status, 404);
  });

  it('can stand behind a path of another app', async (t) => {
    const { demo, dir, account } = await open(t);
    const app = await serveApp(dir, { proxy: { '/couch': `${demo.url}/db` } });
    t.after(() => app.close());
    equal(await new Visitor(`${app.url}/couch`).logIn(account), 200);
  });

  it('refuses a note with "secret" in its title', async (t) => {
    const { worker } = await open(t);
    const { status, body } = await worker.send('PUT', '/notes/note:1', { title: 'A Secret' });
    equal(status, 403);
    match(body.reason, /secret/);
  });

  it('edits a note and changes a password while the network is cut', async (t) => {
    const { account, worker, controls } = await open(t);
    await controls.send('PUT', '/network', { online: false });
    await rejects(worker.send('GET', '/notes'));
    await controls.send('POST', '/notes/note:north-well/edit', { body: 'Mended.' });
    await controls.send('PUT', `/accounts/${account.name}/password`, { password: 'new' });
    await controls.send('PUT', '/network', { online: true });
    const [changed] = (await controls.send('GET', '/accounts')).body;
    deepEqual([changed.password, await worker.logIn(changed)], ['new', 200]);
    equal((await worker.send('GET', '/notes/note:north-well')).body.body, 'Mended.');
  });

  const skip = Boolean(process.env['COUCHDB_URL']);
  it('keeps its data and identity across a restart', { skip }, async (t) => {
    const dataDir = tempDir(t);
    const snapshot = async (change: boolean) => {
      const { couch, accounts, close } = await openDemoBackend({ dataDir });
      if (change) await couch.upsert('notes/note:north-well', { _deleted: true });
      if (change) await accounts.setPassword('amina', 'new');
      const paths = ['', 'notes', 'notes/_all_docs', 'notes/_security'];
      const state = await Promise.all([accounts.list(), ...paths.map((p) => couch.ok('GET', p))]);
      await close();
      return state;
    };
    deepEqual(await snapshot(true), await snapshot(false));
  });
});
