/* eslint-disable @typescript-eslint/ban-ts-comment -- an app has the types of one framework, and this entry serves both */
// The directives are doc comments because only those reach the declaration files.

/** @ts-ignore */
export type ExpressRequest = import('express').Request;
/** @ts-ignore */
type ExpressResponse = import('express').Response;
/** @ts-ignore */
export type KoaContext = import('koa').ParameterizedContext;

export type ExpressHandler = (
  req: ExpressRequest,
  res: ExpressResponse,
  next: (error?: unknown) => void,
) => unknown;
export type KoaHandler = (ctx: KoaContext, next: () => Promise<unknown>) => unknown;
