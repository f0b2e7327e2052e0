// For browsers: this file imports nothing at run time.
import type { AbilityName, PlanName, RoleName } from './base/names';
import type { PerformerJSON } from './base/performer-json';

export type { PerformerJSON };

/** Answers as the server did when it made the JSON. For showing and hiding controls, not for guarding. */
export interface ClientPerformer {
  readonly hasRole: (name: RoleName) => boolean;
  readonly hasPlan: (name: PlanName) => boolean;
  readonly hasAbility: (name: AbilityName) => boolean;
}

/** Makes a performer from `performer.toJSON()`. For a visitor, pass null: every answer is then false. */
export function fromJSON(json: PerformerJSON | null | undefined): ClientPerformer {
  const among = (list: 'roles' | 'plans' | 'abilities') => {
    const given: unknown = json === null || json === undefined ? [] : json[list];
    if (!Array.isArray(given))
      throw new TypeError('fromJSON() takes the parsed result of performer.toJSON(), or null.');
    const names = new Set(given);
    return (name: string, ...entity: unknown[]): boolean => {
      if (entity.length > 0)
        throw new TypeError('Checks on an entity need the server: use performer.check() there.');
      return names.has(name);
    };
  };
  return { hasRole: among('roles'), hasPlan: among('plans'), hasAbility: among('abilities') };
}
