import path from 'node:path';
import { isPlainObject } from '../../../base/arguments';
import { around } from './internals';
import type { AnyModel, Options } from './internals';

const LIBRARY = path.resolve(__dirname, '..', '..', '..') + path.sep;
const NOT_THE_APP = /node:|[\\/]node_modules[\\/](?:sequelize|sequelize-typescript|lodash)[\\/]/;
const FRAMES = 40;

/** Where the app made a call. A class, as Sequelize would copy a plain object. */
class CallSite {
  declare readonly stack: string;

  constructor() {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = FRAMES;
    Error.captureStackTrace(this);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** An option that Sequelize hands on with the others. */
export const CALL_SITE = 'terminatorCallSite';

/** The file and line of the app that made the query with these options. */
export function placeOf(options: Options): string {
  const { stack } = (options[CALL_SITE] as CallSite | undefined) ?? new CallSite();
  const frames = stack
    .split('\n')
    .flatMap((line) => /^\s*at (?:async )?(?:.*? \()?(.+:\d+:\d+)\)?$/.exec(line)?.[1] ?? []);
  return frames.find((frame) => !frame.startsWith(LIBRARY) && !NOT_THE_APP.test(frame)) ?? 'an unknown place';
}

/** Notes the caller in the options at `position`, if they name no performer. After an `await`, the stack may have lost it. */
export function noteCallSite(target: object, name: string, position: number): void {
  around(target, name, (call, args) => {
    const options = args[position] ?? {};
    if (!isPlainObject(options) || 'performer' in options || CALL_SITE in options) return call(...args);
    return call(...Object.assign([...args], { [position]: { ...options, [CALL_SITE]: new CallSite() } }));
  });
}

/** The methods that may wait before they query, or that others call without waiting, and where their options are. */
const STATICS = {
  findAll: 0,
  count: 0,
  aggregate: 2,
  findOrCreate: 0,
  findCreateFind: 0,
  upsert: 1,
  bulkCreate: 1,
  update: 1,
  destroy: 0,
  restore: 0,
  increment: 1,
};

export function noteCallSites(model: AnyModel): void {
  for (const [name, position] of Object.entries(STATICS)) noteCallSite(model, name, position);
  for (const name of ['save', 'destroy', 'restore']) noteCallSite(model.prototype as object, name, 0);
}
