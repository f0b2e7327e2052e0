import type { Association, Model } from 'sequelize';
import { isRecord } from '../../../logic/records/entity';
import { includesIn, sequelizeOf } from './internals';
import type { AnyModel, Options } from './internals';

export interface InstanceInternals {
  dataValues: Options;
  isNewRecord: boolean;
  _previousDataValues: Options;
  _changed: Set<string>;
  _options: Options;
}

export const insidesOf = (instance: Model): InstanceInternals => instance as unknown as InstanceInternals;

/** An instance, and those that were built or loaded with it. */
export function withIncluded(instance: Model): Model[] {
  const { _options, dataValues } = insidesOf(instance);
  const included = includesIn(_options).flatMap(({ as }) => dataValues[as]);
  return [instance, ...included.filter(isRecord).flatMap(withIncluded)];
}

/** Gives a function that makes the instances as they are now, for when their writes have been rolled back. */
export function remember(instances: readonly Model[]): () => void {
  const states = instances.map(insidesOf).map((instance) => ({
    instance,
    state: {
      dataValues: { ...instance.dataValues },
      isNewRecord: instance.isNewRecord,
      _previousDataValues: { ...instance._previousDataValues },
      _changed: new Set(instance._changed),
    },
  }));
  return () => {
    for (const { instance, state } of states) Object.assign(instance, state);
  };
}

/** The models whose rows Sequelize itself deletes along with a record: `onDelete: 'cascade', hooks: true`. */
export function cascadesOf(model: AnyModel): AnyModel[] {
  const associations = Object.values(model.associations) as (Association & {
    options?: { onDelete?: string; useHooks?: boolean };
  })[];
  return associations.flatMap(({ options, target }) =>
    options?.useHooks && options.onDelete?.toLowerCase() === 'cascade' ? [target] : [],
  );
}

/** Whether the app has any of these hooks on the model, or on all models. */
export function hasHooks(model: AnyModel, ...names: string[]): boolean {
  const owners = [model, sequelizeOf(model)] as unknown as { hasHook(name: string): boolean | undefined }[];
  return names.some((name) => owners.some((owner) => owner.hasHook(name)));
}
