import type { Request, Response } from 'express';
import { badRequest, handle } from '../http/http-error';
import { present } from './attachments';
import { filteredFeed, type Page } from './changes-filter';
import type { Database } from './database';

type Options = PouchDB.Core.ChangesOptions;

const DEFAULT_WAIT_MS = 60_000;
const DEFAULT_LIMIT = 0x10000000;

function pageOptions(req: Request): Options {
  const { limit, style, include_docs, conflicts, attachments, descending } = req.query;
  if (limit !== undefined && !/^\d+$/.test(String(limit))) throw badRequest('Invalid limit');
  return { limit, style, include_docs, conflicts, attachments, descending } as Options;
}

/** With `seq_interval`, CouchDB gives a row its `seq` only when the interval divides the limit left. */
function hasSeq({ query }: Request, index: number): boolean {
  const { limit = DEFAULT_LIMIT, seq_interval: interval = 1 } = query;
  return (Number(limit) - index) % Number(interval) === 0;
}

/** Aborts when the client leaves, the database is deleted, or the poll times out. */
function keepOpen(req: Request, res: Response): AbortSignal {
  const { heartbeat, timeout } = req.query;
  const over = new AbortController();
  const end = () => over.abort();
  const deletion = req.database.deletion.signal;
  const timer = heartbeat
    ? setInterval(
        () => res.write('\n'),
        typeof heartbeat === 'number' ? heartbeat : DEFAULT_WAIT_MS,
      )
    : setTimeout(end, Number(timeout ?? DEFAULT_WAIT_MS));
  deletion.addEventListener('abort', end, { signal: over.signal });
  over.signal.addEventListener('abort', () => clearInterval(timer));
  res.on('close', end).type('json').flushHeaders();
  if (deletion.aborted || res.destroyed) end();
  return over.signal;
}

function nextChange(database: Database, since: Page['last_seq'], over: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const feed = database.raw.changes({ since, live: true, return_docs: false });
    const stop = () => {
      over.removeEventListener('abort', stop);
      feed.cancel();
      resolve();
    };
    over.addEventListener('abort', stop);
    feed.on('change', stop).catch(stop);
  });
}

export const changes = handle(async (req, res) => {
  const { database } = req;
  const { feed = 'normal' } = req.query;
  if (feed !== 'normal' && feed !== 'longpoll') {
    throw badRequest('The embedded server has the normal and longpoll feeds only.');
  }
  const options = pageOptions(req);
  const read = await filteredFeed(req);
  const since = await database.parseSeq(req.query['since']);
  let page: Page = await read({ ...options, since });

  if (feed === 'longpoll' && !page.results.length) {
    const over = keepOpen(req, res);
    while (!page.results.length && !over.aborted) {
      await nextChange(database, page.last_seq, over);
      if (!over.aborted) page = await read({ ...options, since: page.last_seq });
    }
  } else {
    res.type('json');
  }

  const mayHaveMore = typeof options.limit === 'number' && page.results.length >= options.limit;
  const reply = {
    results: page.results.map((row, index) => ({
      ...row,
      doc: present(row.doc, req.query['att_encoding_info']),
      seq: hasSeq(req, index) ? database.formatSeq(row.seq) : null,
    })),
    last_seq: database.formatSeq(page.last_seq),
    pending: mayHaveMore ? await database.countChangesAfter(Number(page.last_seq)) : 0,
  };
  res.end(`${JSON.stringify(reply)}\n`);
});
