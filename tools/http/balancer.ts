import { request, type IncomingMessage, type RequestListener } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';

/**
 * Sends each request to the next server in turn, and skips one that refuses the connection. A
 * request that breaks off later is not repeated, because the server may have acted on it.
 */
export function roundRobin(servers: string[]): RequestListener {
  let turn = 0;

  async function forward(req: IncomingMessage, signal: AbortSignal): Promise<IncomingMessage> {
    const first = turn++;
    const body = await buffer(req);
    const options = { method: req.method, headers: req.headers, agent: false, signal };
    for (let skipped = 0; ; skipped++) {
      const url = servers[(first + skipped) % servers.length] + req.url;
      try {
        return await new Promise((resolve, reject) => {
          request(url, options, resolve).on('error', reject).end(body);
        });
      } catch (error) {
        const refused = (error as NodeJS.ErrnoException).code === 'ECONNREFUSED';
        if (!refused || skipped + 1 === servers.length) throw error;
      }
    }
  }

  return (req, res) => {
    const left = new AbortController();
    res.on('close', () => left.abort());
    forward(req, left.signal)
      .then((reply) => {
        res.writeHead(reply.statusCode ?? 502, reply.headers).flushHeaders();
        return pipeline(reply, res);
      })
      .catch(() => {
        if (res.headersSent) res.destroy();
        else res.writeHead(502, { 'content-type': 'text/html' }).end('<h1>Bad Gateway</h1>');
      });
  };
}
