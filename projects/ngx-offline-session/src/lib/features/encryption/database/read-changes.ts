import { type Change, type Changes, type ChangesOptions, type Doc, promised } from './adapter';
import { openRows } from './document-envelope';
import { PouchError } from './pouch-error';
import type { SealedStore } from './sealed-store';

const PAGE = 1000;

function passes({ filter, query_params: query }: ChangesOptions, doc: Doc): boolean {
  try {
    return typeof filter !== 'function' || !!filter(doc, { query });
  } catch (error) {
    const reason = `Filter function threw: ${error}`;
    throw new PouchError(400, 'bad_request', 'Something wrong with the request', reason);
  }
}

function readPage(store: SealedStore, options: ChangesOptions): Promise<Changes> {
  return store.read(async (key, idb) => {
    const page = await promised<Changes>((complete) =>
      idb._changes({
        ...options,
        filter: undefined,
        binary: true,
        return_docs: true,
        onChange: () => undefined,
        complete,
      }),
    );
    await openRows(key, page.results, options);
    return page;
  });
}

/** One pass over the changes feed. Filters need plain documents, so they and the limit apply here. */
export async function readChanges(store: SealedStore, options: ChangesOptions): Promise<Changes> {
  const filtered = typeof options.filter === 'function';
  const limit = options.limit !== undefined && options.limit > 0 ? options.limit : Infinity;
  // The adapter ignores `since` when descending, which rules out pages.
  const pageSize = options.descending
    ? filtered
      ? Infinity
      : limit
    : Math.min(PAGE, filtered ? Math.max(limit, 100) : limit);
  const results: Change[] = [];
  let since = options.since;
  let count = 0;

  for (;;) {
    const page = await readPage(store, {
      ...options,
      since,
      limit: pageSize === Infinity ? -1 : pageSize,
      include_docs: options.include_docs || filtered,
      attachments: options.include_docs && options.attachments,
    });
    for (const change of page.results) {
      since = change.seq;
      if (!passes(options, change.doc as Doc)) continue;
      if (!options.include_docs) delete change.doc;
      if (options.return_docs) results.push(change);
      options.onChange(change);
      if (++count === limit) return { results, last_seq: since };
    }
    if (page.results.length < pageSize) return { results, last_seq: since };
  }
}
