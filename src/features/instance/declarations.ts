import { inspect } from 'node:util';
import type { Model, ModelStatic, Sequelize } from 'sequelize';
import { show } from '../../base/arguments';
import { SetupError } from '../../base/errors';
import { realName } from '../../logic/records/real-name';
import { softDeletionOf } from '../../logic/records/soft-deletion';
import { tableNameOf, typeName } from '../../logic/records/table';
import type { Declaration } from '../../store/schema/declaration';
import { findingsAbout } from '../../store/schema/findings';
import type { Finding } from '../../store/schema/findings';
import type { Core } from './core';

interface HostOptions {
  dialectOptions?: { prependSearchPath?: boolean };
}

function optionsOf(sequelize: Sequelize | undefined): HostOptions {
  return (sequelize as { options?: HostOptions } | undefined)?.options ?? {};
}

/** The library quotes every name, so it would mean another table or column than Sequelize does. */
export function checkSpelling(model: ModelStatic<Model>, columns: readonly (string | undefined)[]): void {
  const { schema, tableName } = tableNameOf(model);
  const name = [schema, tableName, ...columns].find((each) => each && realName(model, each) !== each);
  if (name === undefined) return;
  throw new SetupError(
    'UNQUOTED_NAME',
    `With quoteIdentifiers: false, ${show(name)} of ${model.name} is ${show(realName(model, name))} in PostgreSQL. ` +
      "Write it so in the model's tableName, schema or field, which changes nothing in the database.",
  );
}

/** What the models say now. A model may be synced before its parent is associated or tracked. */
export function declarationsOf({ users, tracking }: Core, withParents = true): Declaration[] {
  const declarations = new Map<string, Declaration>();
  for (const { type, schema, tableName, key, keyColumns, performerColumn, deleted = null } of users.all())
    declarations.set(type, {
      type,
      schema,
      tableName,
      key,
      keyColumns,
      attached: { performerColumn, deleted },
    });
  for (const [{ type, schema, tableName, key }, model] of tracking.declared()) {
    const parents = withParents ? tracking.parentKeysOf(type) : undefined;
    const tracked = {
      tenant: tracking.withTenant.get(type)?.tenant,
      parents,
      deleted: softDeletionOf(model) ?? null,
    };
    declarations.set(type, {
      ...declarations.get(type),
      type,
      schema,
      tableName,
      key,
      keyColumns: [key.field],
      tracked,
    });
  }
  return [...declarations.values()];
}

/** Set-ups in which one table's name stands for several sets of rows. Whether that does harm depends on the grants. */
export function doubtsAbout({ db, tracking, users }: Core): Finding[] {
  const findings: Finding[] = [];
  const unqualified = [...tracking.tables.values(), ...users.all()].find(({ schema }) => !schema);
  if (unqualified && optionsOf(db.sequelize).dialectOptions?.prependSearchPath) {
    findings.push(
      findingsAbout(unqualified.type).warning(
        'SEARCH_PATH',
        `With searchPath, ${unqualified.type} can be a table in any schema, and access to a row would hold for its id in all of them.`,
        'Use Model.schema(name) instead, and attach or track each schema.',
      ),
    );
  }

  const scoped = new Map<string, { name: string; scope: string }>();
  for (const model of db.sequelize.modelManager.models as unknown as ModelStatic<Model>[]) {
    const where = model.options.defaultScope?.where;
    if (!where) continue;
    const type = typeName(tableNameOf(model));
    const scope = inspect(where, { depth: null, sorted: true });
    const other = scoped.get(type) ?? { name: model.name, scope };
    scoped.set(type, other);
    if (other.scope === scope) continue;
    findings.push(
      findingsAbout(type).warning(
        'SHARED_TABLE',
        `${other.name} and ${model.name} share the table ${type}, so a grant on every ${other.name} holds for every ${model.name} too.`,
        'Give each kind abilities of its own, or add matches() on the column that tells them apart.',
      ),
    );
  }
  return findings;
}
