import express, { Router } from 'express';
import { badRequest, handle, HttpError } from '../http/http-error';
import type { Sessions } from './sessions';

const LOGIN_TYPES = ['application/json', 'application/x-www-form-urlencoded'];

/** Identifies every request, and serves `/_session`. */
export function sessionRoutes(sessions: Sessions): Router {
  const router = Router();
  router.use(
    handle(async (req, res, next) => {
      req.couchSession = await sessions.identify(req, res);
      next();
    }),
  );
  router.get('/_session', (req, res) => res.json({ ok: true, ...req.couchSession }));
  router.post(
    '/_session',
    express.json(),
    express.urlencoded({ extended: false }),
    handle(async (req, res) => {
      if (!req.is(LOGIN_TYPES)) {
        const reason = `Content-Type must be ${LOGIN_TYPES.join(' or ')}`;
        throw new HttpError(415, 'bad_content_type', reason);
      }
      if (Object.values(req.body).some((value) => typeof value !== 'string')) {
        throw new HttpError(500, 'unknown_error', 'badarg');
      }
      const { username, name = username, password = '' } = req.body;
      if (name === undefined) throw badRequest('request body must contain a username');
      const user = await sessions.logIn(name, password).catch((error: HttpError) => {
        // A failed login ends the session that the browser had.
        if (error.status === 401) sessions.setCookie(res, '');
        throw error;
      });
      sessions.setCookie(res, user.sessionID);
      res.json({ ok: true, name: user.name, roles: user.roles });
    }),
  );
  router.delete('/_session', (_req, res) => {
    sessions.setCookie(res, '');
    res.json({ ok: true });
  });
  return router;
}
