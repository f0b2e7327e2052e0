import type { Model, ModelStatic, Sequelize } from 'sequelize';
import { defineModels } from '../models';
import { checkOptions, show } from './base/arguments';
import { auditCalls } from './features/audit/calls';
import { AccessSource } from './store/cache/access-source';
import { registerCore } from './features/instance/core';
import type { Core } from './features/instance/core';
import { InvalidArgumentError } from './base/errors';
import { expectAwait } from './base/unawaited';
import { define } from './features/grants/define';
import { grantsOf, grantsOn } from './features/grants/lists';
import { whoCan } from './features/decisions/who-can';
import { removeDefinition, removePerformer, setRoles, writeGrants } from './features/grants/write';
import { groupCalls } from './features/groups/calls';
import { attach, link, noticeDeletions } from './features/performers/attach';
import { admit, Guards, runAuthorized } from './features/decisions/guards';
import { performerByIdentifier } from './features/performers/identifiers';
import { usersOf } from './features/performers/users-of';
import { loadOrThrow } from './features/decisions/load';
import { loadVisitor } from './features/decisions/visitor';
import { planCalls } from './features/plans/calls';
import { policyCalls } from './features/policy-files/calls';
import { protect } from './features/protection/protect';
import { EntityResolver } from './features/instance/entity-resolver';
import { AttachedModels } from './logic/records/attached';
import { softDeletionOf } from './logic/records/soft-deletion';
import { checkModel, Tracking } from './logic/records/tracking';
import { openDatabase, Setup } from './features/instance/setup';
import { inquiryOf } from './features/instance/stored-tracking';
import type { SchemaOptions } from './features/instance/setup';
import type { ReadOptions } from './store/connection/database';
import type { Terminator } from './terminator';

export interface TerminatorOptions extends SchemaOptions {
  /** The app's Sequelize instance, on PostgreSQL. */
  readonly sequelize: Sequelize;
  /** `false` reads the database on every load. `size` is the most performers to keep: 100,000 by default. */
  readonly cache?: boolean | { readonly size?: number };
}

function cacheSize(cache: TerminatorOptions['cache'] = true): number | false {
  if (cache === false) return false;
  if (cache !== true) checkOptions('the cache', cache, ['size']);
  const { size = 100_000 } = cache === true ? {} : cache;
  if (!Number.isSafeInteger(size) || size < 1) {
    throw new InvalidArgumentError(
      `The cache's size must be a whole number, 1 or more, but is ${show(size)}.`,
    );
  }
  return size;
}

function createCore(options: TerminatorOptions): Core {
  checkOptions('createTerminator()', options, ['sequelize', 'idType', 'schema', 'cache']);
  const db = openDatabase(options.sequelize, options);
  const tracking = new Tracking();
  const source = new AccessSource(db, cacheSize(options.cache), () => inquiryOf({ db, tracking }));
  const models = defineModels(db.sequelize, db.schema, db.idType);

  const hooks = [
    'afterSave',
    'afterDestroy',
    'afterUpsert',
    'afterBulkCreate',
    'afterBulkUpdate',
    'afterBulkDestroy',
  ] as const;
  for (const model of Object.values(models) as ModelStatic<Model>[]) {
    for (const hook of hooks) {
      model.addHook(hook, (...args: unknown[]) => {
        db.wroteThroughModel(args.at(-1) as ReadOptions);
      });
    }
  }
  return {
    db,
    models,
    source,
    entities: new EntityResolver(db),
    users: new AttachedModels(),
    tracking,
  };
}

/** Makes an instance on the app's Sequelize. It does no I/O. */
export function createTerminator(options: TerminatorOptions): Terminator {
  const core = createCore(options);
  const setup = new Setup(core);
  const guards = new Guards(core);

  const terminator: Terminator = {
    models: core.models,
    migrate: (given = {}) => setup.migrate(given),
    close: () => core.source.close(),
    cacheStats: () => core.source.stats(),

    attach(model, given = {}) {
      checkModel('attach()', model, core.db.sequelize);
      attach(core, model, given);
      setup.watch(model);
    },
    link: (user, performer, given = {}) => link(core, user, performer, given),
    usersOf: (performerIds, given = {}) => usersOf(core, performerIds, given),
    track(model, given = {}) {
      checkModel('track()', model, core.db.sequelize);
      setup.addTracked(model, core.tracking.add(model, given));
      const deleted = softDeletionOf(model);
      if (deleted) noticeDeletions(core, { model, deleted });
    },
    protect: (model, policies, given = {}) => protect(core, model, policies, given),
    performer: (identifier, given = {}) => performerByIdentifier(core, identifier, given),

    define: (definitions, given = {}) => define(core, definitions, given),
    grant: (holder, target, given = {}) => writeGrants(core, 'grant', holder, target, given),
    revoke: (holder, target, given = {}) => writeGrants(core, 'revoke', holder, target, given),
    deny: (holder, ability, given = {}) => writeGrants(core, 'deny', holder, ability, given),
    removeDeny: (holder, ability, given = {}) => writeGrants(core, 'removeDeny', holder, ability, given),
    setRoles: (subject, names, given = {}) => setRoles(core, subject, names, given),

    deleteRole: (name, given = {}) => removeDefinition(core, 'role', name, given),
    deletePlan: (name, given = {}) => removeDefinition(core, 'plan', name, given),
    deleteAbility: (name, given = {}) => removeDefinition(core, 'ability', name, given),
    deletePerformer: (subject, given = {}) => removePerformer(core, subject, given),

    load: (subject, given) => loadOrThrow(core, subject, given),
    visitor: async (given = {}) => loadVisitor(core, given),
    isAuthorized: (subject, rules, given = {}) =>
      expectAwait('isAuthorized()', admit(core, subject, rules, given).then(Boolean)),
    asAuthorized: (subject, rules, fn, given = {}) => runAuthorized(core, subject, rules, fn, given),
    guard: (name, rules, fn) => guards.wrap(name, rules, fn),
    guards: () => guards.list(),

    grantsOf: (holder, given = {}) => grantsOf(core, holder, given),
    grantsOn: (entity, given = {}) => grantsOn(core, entity, given),
    whoCan: (asked: unknown, ...rest: unknown[]) => whoCan(core, asked, rest),

    ...auditCalls(core),
    ...groupCalls(core),
    ...planCalls(core),
    ...policyCalls(core),
  };
  registerCore(terminator, core);
  return terminator;
}
