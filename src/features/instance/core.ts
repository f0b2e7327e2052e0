import type { Models } from '../../../models';
import { show } from '../../base/arguments';
import type { AccessSource } from '../../store/cache/access-source';
import { InvalidArgumentError } from '../../base/errors';
import type { EntityResolver } from './entity-resolver';
import type { AttachedModels } from '../../logic/records/attached';
import type { Tracking } from '../../logic/records/tracking';
import type { Database } from '../../store/connection/database';

/** The parts of one instance. Adapters reach them through `coreOf`; apps never do. */
export interface Core {
  readonly db: Database;
  readonly models: Models;
  readonly entities: EntityResolver;
  readonly tracking: Tracking;
  readonly users: AttachedModels;
  readonly source: AccessSource;
}

const cores = new WeakMap<object, Core>();

export function registerCore(terminator: object, core: Core): void {
  cores.set(terminator, core);
}

export function coreOf(terminator: unknown): Core {
  const core = cores.get(terminator as object);
  if (!core)
    throw new InvalidArgumentError(`Expected the result of createTerminator(), but got ${show(terminator)}.`);
  return core;
}
