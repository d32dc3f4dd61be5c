import type { IncomingMessage } from 'node:http';
import { buffer, text } from 'node:stream/consumers';
import { Readable } from 'node:stream';
import { corsHeaders } from '../http/cors';
import type { Chunks, Exchange, ProxyReply } from './exchange';
import type { Fault } from './fault';

const TOO_LARGE_PAGE = '<html><body><h1>413 Request Entity Too Large</h1></body></html>';
const SLICES_PER_SECOND = 20;
/** A reset discards what the client has not read yet. */
const READ_BEFORE_RESET_MS = 50;

/** A reply made by the proxy, which the page is allowed to read. */
export function ownReply(
  req: IncomingMessage,
  status: number,
  body: unknown = '',
  headers: Record<string, string> = {},
): ProxyReply {
  const isText = typeof body === 'string';
  return {
    status,
    headers: {
      'content-type': isText ? 'text/html' : 'application/json',
      ...corsHeaders(req),
      ...Object.fromEntries(new Headers(headers)),
    },
    body: [Buffer.from(isText ? body : JSON.stringify(body))],
  };
}

async function* throttle(exchange: Exchange, chunks: Chunks, bytesPerSecond: number) {
  const size = Math.ceil(bytesPerSecond / SLICES_PER_SECOND);
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += size) {
      const slice = chunk.subarray(start, start + size);
      await exchange.wait((slice.length / bytesPerSecond) * 1000);
      yield slice;
    }
  }
}

async function* cut(exchange: Exchange, chunks: Chunks) {
  const whole = await buffer(Readable.from(chunks));
  yield whole.subarray(0, whole.length / 2);
  await exchange.wait(READ_BEFORE_RESET_MS);
  throw new Error('Reply cut');
}

async function* breakAfter(exchange: Exchange, chunks: Chunks, bytes: number) {
  let left = bytes;
  for await (const chunk of chunks) {
    yield chunk.subarray(0, left);
    left -= chunk.length;
    if (left >= 0) continue;
    await exchange.wait(READ_BEFORE_RESET_MS);
    throw new Error('Link broken');
  }
}

async function rewrite(reply: ProxyReply, from: string, to: string): Promise<ProxyReply> {
  const rewritten = (await text(Readable.from(reply.body))).replace(new RegExp(from, 'g'), to);
  return { ...without(reply, 'content-length'), body: [Buffer.from(rewritten)] };
}

function without(reply: ProxyReply, prefix: string): ProxyReply {
  const kept = Object.entries(reply.headers).filter(([name]) => !name.startsWith(prefix));
  return { ...reply, headers: Object.fromEntries(kept) };
}

/** Passes a request's body through the faults that act while it arrives. */
export function applyToUpload(exchange: Exchange, faults: Fault[], body: Chunks): Chunks {
  return faults.reduce((chunks, { action }) => {
    if (action.type === 'throttle') return throttle(exchange, chunks, action.bytesPerSecond);
    return action.type === 'break-after' ? breakAfter(exchange, chunks, action.bytes) : chunks;
  }, body);
}

/** Gets a reply through the faults, the first one outermost. A rejection resets the connection. */
export function applyFaults(
  exchange: Exchange,
  faults: Fault[],
  answer: () => Promise<ProxyReply>,
): Promise<ProxyReply> {
  return faults.reduceRight((next, fault) => wrap(exchange, fault, next), answer)();
}

function wrap(exchange: Exchange, fault: Fault, next: () => Promise<ProxyReply>) {
  const { action } = fault;
  const { req, log } = exchange;
  const released = action.type === 'hold' ? fault.hold() : undefined;
  return async (): Promise<ProxyReply> => {
    switch (action.type) {
      case 'reset':
        throw new Error('Reset');
      case 'silence':
        return new Promise(() => undefined);
      case 'delay':
        return exchange.wait(action.ms).then(next);
      case 'reply':
        return ownReply(req, action.status, action.body, action.headers);
      case 'hold':
        return next().finally(() => released);
      case 'lose-reply':
        await next();
        throw new Error('Reply lost');
      case 'cut-reply':
        return next().then((reply) => ({ ...reply, body: cut(exchange, reply.body) }));
      case 'break-after': {
        const left = action.bytes - log.requestBytes;
        if (left < 0) throw new Error('Link broken');
        const reply = await next();
        return { ...reply, body: breakAfter(exchange, reply.body, left) };
      }
      case 'rewrite':
        return rewrite(await next(), action.from, action.to);
      case 'throttle': {
        const uploadMs = (log.requestBytes / action.bytesPerSecond) * 1000;
        if (!fault.actsOnUpload) await exchange.wait(uploadMs);
        const reply = await next();
        return { ...reply, body: throttle(exchange, reply.body, action.bytesPerSecond) };
      }
      case 'cap-request':
        return log.requestBytes > action.bytes ? ownReply(req, 413, TOO_LARGE_PAGE) : next();
      case 'drop-cookie':
        return without(await next(), 'set-cookie');
      case 'no-range':
        delete req.headers.range;
        return next();
      case 'no-cors':
        return without(await next(), 'access-control-');
    }
  };
}
