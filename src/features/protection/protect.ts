import type { Sequelize } from 'sequelize';
import { InvalidArgumentError } from '../../base/errors';
import { checkModel } from '../../logic/records/tracking';
import { interceptCallers, interceptCalls } from '../../store/connection/interception/calls';
import { requireKnownInternals } from '../../store/connection/interception/internals';
import type { AnyModel } from '../../store/connection/interception/internals';
import { interceptSelects } from '../../store/connection/interception/selects';
import { interceptWrites } from '../../store/connection/interception/writes';
import type { Core } from '../instance/core';
import { checkCall } from './calls';
import { ProtectedModels } from './protected-models';
import { Protection } from './protection';
import type { ProtectOptions } from './protection';
import { narrowingOf } from './reads';
import { checkWrite } from './writes';

const bySequelize = new WeakMap<Sequelize, ProtectedModels>();

/** Nothing of a Sequelize is touched until its first model is protected. */
function intercept(sequelize: Sequelize, model: AnyModel): ProtectedModels {
  requireKnownInternals(sequelize, model);
  const models = new ProtectedModels();
  interceptSelects(sequelize, (select) => narrowingOf(models, select));
  interceptWrites(sequelize, (write) => checkWrite(models, write));
  interceptCalls(sequelize, (call) => checkCall(models, call));
  bySequelize.set(sequelize, models);
  return models;
}

export function protect(core: Core, model: AnyModel, policies: object, options: ProtectOptions): void {
  const { sequelize } = core.db;
  checkModel('protect()', model, sequelize);
  if (Object.values<unknown>({ ...core.models }).includes(model))
    throw new InvalidArgumentError(
      `${model.name} is one of the library's own models. protect() takes the app's.`,
    );
  const protection = new Protection(core, model, policies, options);
  const models = bySequelize.get(sequelize) ?? intercept(sequelize, model);
  const wasWarning = models.warns;
  models.add(protection);
  if (models.warns && !wasWarning) interceptCallers(sequelize);
}
