import type { CouchAdmin } from './couch-admin';

export interface Backup {
  readonly docs: object[];
  readonly localDocs: object[];
  readonly security: object;
  readonly revsLimit: number;
}

/** Reads every leaf revision with its history, the `_local` documents and the settings. */
export async function takeBackup(couch: CouchAdmin, database: string): Promise<Backup> {
  const feed = await couch.ok<{ results: { id: string; changes: { rev: string }[] }[] }>(
    'GET',
    `${database}/_changes?style=all_docs`,
  );
  const leaves = await couch.ok<{ results: { docs: { ok: object }[] }[] }>(
    'POST',
    `${database}/_bulk_get?revs=true&attachments=true`,
    { docs: feed.results.flatMap(({ id, changes }) => changes.map(({ rev }) => ({ id, rev }))) },
  );
  const local = await couch.ok<{ rows: { doc: object }[] }>(
    'GET',
    `${database}/_local_docs?include_docs=true`,
  );
  return {
    docs: leaves.results.flatMap(({ docs }) => docs.map(({ ok }) => ok)),
    localDocs: local.rows.map(({ doc }) => ({ ...doc, _rev: undefined })),
    security: await couch.ok('GET', `${database}/_security`),
    revsLimit: await couch.ok('GET', `${database}/_revs_limit`),
  };
}

/** Fills an empty database. Members are let in last, so that none sees it half restored. */
export async function loadBackup(
  couch: CouchAdmin,
  database: string,
  { docs, localDocs, security, revsLimit }: Backup,
): Promise<void> {
  await couch.ok('PUT', `${database}/_revs_limit`, revsLimit);
  await couch.ok('POST', `${database}/_bulk_docs`, { docs, new_edits: false });
  await couch.ok('POST', `${database}/_bulk_docs`, { docs: localDocs });
  await couch.ok('PUT', `${database}/_security`, security);
}
