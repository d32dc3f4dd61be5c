import express, { type RequestHandler } from 'express';
import { isLoopbackOrigin } from './cors';
import { HttpError } from './http-error';

/** What a control API needs in front: no orders from other web sites, and JSON bodies. */
export const controlApi: RequestHandler[] = [
  ({ headers: { origin } }, _res, next) => {
    if (origin === undefined || isLoopbackOrigin(origin)) return next();
    next(new HttpError(403, 'forbidden', 'Only pages on this machine may use this API.'));
  },
  express.json({ limit: '500mb', type: () => true }),
];
