import type { ErrorRequestHandler, NextFunction, Request, RequestHandler, Response } from 'express';

/** Becomes a reply in CouchDB's form, `{ error, reason }`. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    override readonly name: string,
    reason: string,
  ) {
    super(reason);
  }
}

export function badRequest(reason: string): HttpError {
  return new HttpError(400, 'bad_request', reason);
}

/** Express 4 does not pass a handler's rejection on by itself. */
export function handle(
  handler: (req: Request, res: Response, next: NextFunction) => Promise<unknown>,
): RequestHandler {
  return (req, res, next) => void handler(req, res, next).catch(next);
}

export const sendError: ErrorRequestHandler = (error: Partial<HttpError>, _req, res, next) => {
  if (res.headersSent) return next(error);
  const unparsable = error instanceof SyntaxError || error instanceof URIError;
  const { status = 500, name, message } = unparsable ? badRequest(error.message) : error;
  res.status(status).json({ error: name, reason: message });
};
