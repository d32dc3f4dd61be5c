import type { Request, RequestHandler } from 'express';
import { HttpError } from '../http/http-error';
import type { Security } from './database';

function isListed(req: Request, group: Security['members']): boolean {
  const { name, roles } = req.couchSession.userCtx;
  const byName = name !== null && group?.names?.includes(name);
  return byName || roles.some((role) => role === '_admin' || group?.roles?.includes(role));
}

function refusal(req: Request, reason: string, anonymousReason = reason): HttpError {
  return req.couchSession.userCtx.name === null
    ? new HttpError(401, 'unauthorized', anonymousReason)
    : new HttpError(403, 'forbidden', reason);
}

export function isDatabaseAdmin(req: Request): boolean {
  return isListed(req, req.database.record.security.admins);
}

export function notDatabaseAdmin(req: Request): HttpError {
  return refusal(req, 'You are not a db or server admin.');
}

export const requireServerAdmin: RequestHandler = (req, _res, next) => {
  if (isListed(req, {})) return next();
  next(new HttpError(401, 'unauthorized', 'You are not a server admin.'));
};

export const requireDatabaseAdmin: RequestHandler = (req, _res, next) =>
  next(isDatabaseAdmin(req) ? undefined : notDatabaseAdmin(req));

/** One check in front of all of a database's routes, the bulk ones included. */
export const requireMember: RequestHandler = (req, _res, next) => {
  const { members } = req.database.record.security;
  const isPublic = !members?.names?.length && !members?.roles?.length;
  if (isPublic || isListed(req, members) || isDatabaseAdmin(req)) return next();
  const reason = (word: string) => `You are not ${word} to access this db.`;
  next(refusal(req, reason('allowed'), reason('authorized')));
};

/** Even in an opened `_users`, a user reaches only their own document. */
export const requireOwnUserDocument: RequestHandler = (req, _res, next) => {
  if (isDatabaseAdmin(req)) return next();
  const own = `/org.couchdb.user:${req.couchSession.userCtx.name}`;
  if (decodeURIComponent(req.path) !== own) throw new HttpError(404, 'not_found', 'missing');
  next();
};
