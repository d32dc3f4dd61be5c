import { deepEqual, equal } from 'node:assert/strict';
import { text } from 'node:stream/consumers';
import { describe, it } from 'node:test';
import { roundRobin } from '../http/balancer';
import { listen } from '../http/listen';

describe('the balancer', () => {
  it('takes the servers in turn, and skips those that are down', async (t) => {
    const servers = await Promise.all(
      [...'abc'].map((name) => listen(async (req, res) => res.end(name + (await text(req))))),
    );
    const balancer = await listen(roundRobin(servers.map(({ url }) => url)));
    t.after(() => Promise.all([balancer, ...servers].map((server) => server.close())));
    const ask = async () => (await fetch(balancer.url, { method: 'POST', body: '!' })).text();
    const askThrice = async () => [await ask(), await ask(), await ask()];

    deepEqual(await askThrice(), ['a!', 'b!', 'c!']);
    await servers[1].close();
    deepEqual(await askThrice(), ['a!', 'c!', 'c!']);
    await Promise.all([servers[0].close(), servers[2].close()]);
    equal((await fetch(balancer.url)).status, 502);
  });
});
