import type { Request, Response } from 'express';
import { badRequest, handle } from '../http/http-error';
import { isObject } from './check-document';
import type { Database } from './database';
import { matchesSelector } from './pouch';

type Options = PouchDB.Core.ChangesOptions;
type Page = PouchDB.Core.ChangesResponse<object>;

const DEFAULT_WAIT_MS = 60_000;

function filterOptions({ query, body, originalUrl }: Request): Options {
  const { filter, view } = query;
  if (filter === undefined) return {};
  if (filter === '_selector') {
    if (!isObject(body.selector)) throw badRequest('Selector must be specified in POST payload');
    try {
      matchesSelector({}, body.selector);
    } catch (error) {
      throw badRequest(String(error));
    }
    return { filter: (doc) => matchesSelector(doc, body.selector) };
  }
  if (filter === '_doc_ids') {
    const ids = body.doc_ids ?? query['doc_ids'];
    if (!Array.isArray(ids)) throw badRequest('`doc_ids` filter parameter is not a list of ids.');
    return { doc_ids: ids };
  }
  if (filter === '_design') return { filter: (doc) => doc._id.startsWith('_design/') };
  if (filter === '_view') return { filter, view: String(view) };
  if (!/^[^/]+\/[^/]+$/.test(String(filter))) {
    throw badRequest('`filter` must be of the form `designname/filtername`');
  }
  // A filter function gets its parameters as text, not parsed as JSON.
  const { searchParams } = new URL(originalUrl, 'http://localhost');
  return { filter: String(filter), query_params: Object.fromEntries(searchParams) };
}

function pageOptions(req: Request): Options {
  const { limit, style, include_docs, conflicts, attachments, descending } = req.query;
  if (limit !== undefined && !/^\d+$/.test(String(limit))) throw badRequest('Invalid limit');
  const passed = { limit, style, include_docs, conflicts, attachments, descending };
  return { ...(passed as Options), ...filterOptions(req) };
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
  const since = await database.parseSeq(req.query['since']);
  let page: Page = await database.raw.changes({ ...options, since });

  if (feed === 'longpoll' && !page.results.length) {
    const over = keepOpen(req, res);
    while (!page.results.length && !over.aborted) {
      await nextChange(database, page.last_seq, over);
      if (!over.aborted) page = await database.raw.changes({ ...options, since: page.last_seq });
    }
  } else {
    res.type('json');
  }

  const mayHaveMore = typeof options.limit === 'number' && page.results.length >= options.limit;
  const reply = {
    results: page.results.map((row) => ({ ...row, seq: database.formatSeq(row.seq) })),
    last_seq: database.formatSeq(page.last_seq),
    pending: mayHaveMore ? await database.countChangesAfter(Number(page.last_seq)) : 0,
  };
  res.end(`${JSON.stringify(reply)}\n`);
});
