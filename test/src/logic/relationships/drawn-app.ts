import { DataTypes, Op } from 'sequelize';
import type { Row, Tree } from './naive-model';

/** Choices that are the same on every run with one seed. */
export class Dice {
  constructor(private state: number) {}

  below(bound: number) {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.state / 2 ** 32) * bound);
  }

  oneIn = (odds: number) => this.below(odds) === 0;
  pick = <T>(choices: readonly T[]) => choices[this.below(choices.length)];
}

const ROWS = [1, 2, 3, 4];
const KEYS = [
  { type: DataTypes.INTEGER, of: (n) => n },
  { type: DataTypes.BIGINT, of: (n) => `900719925474099${n}` },
  { type: DataTypes.UUID, of: (n) => `00000000-0000-4000-8000-00000000000${n}` },
  { type: DataTypes.STRING(20), of: (n) => `it's $${n}` },
];
const CODE = { type: DataTypes.TEXT, of: (n) => `code ${n}` };
const SCOPES = [
  { state: 'live' },
  { state: { [Op.ne]: 'gone' } },
  { [Op.or]: [{ state: 'live' }, { title: 'x' }] },
];

export interface Table {
  model: any;
  key: (typeof KEYS)[number];
  hasTenants: boolean;
  parents: string[];
  rows: Row[];
  instances: any[];
}

/** Three tables, with associations of every kind between them, and rows that have NULLs and cycles. */
export async function drawApp({ sequelize, terminator }, prefix: string, dice: Dice): Promise<Table[]> {
  /** For each model, how to fill each column of its nth row. */
  const fillers = new Map<any, Record<string, (n: number) => unknown>>();
  const define = (name, attributes, columns) => {
    const paranoid = dice.oneIn(3);
    const model = sequelize.define(
      prefix + name,
      { ...attributes, title: DataTypes.TEXT, state: DataTypes.TEXT },
      {
        freezeTableName: true,
        underscored: dice.oneIn(2),
        paranoid,
        defaultScope: dice.oneIn(3) ? { where: dice.pick(SCOPES) } : {},
      },
    );
    fillers.set(model, {
      ...columns,
      title: () => dice.pick(['x', 'y', null]),
      state: () => dice.pick(['live', 'live', 'live', 'draft', 'gone', null]),
      deletedAt: () => (paranoid && dice.oneIn(4) ? new Date() : null),
    });
    return model;
  };

  const tables: Table[] = ['a', 'b', 'c'].map((name) => {
    const key = dice.pick(KEYS);
    const model = define(
      name,
      {
        id: { type: key.type, primaryKey: true },
        code: { type: CODE.type, unique: true },
        org: DataTypes.TEXT,
      },
      { id: key.of, code: CODE.of, org: () => dice.pick(['A', 'A', 'A', 'A', 'B', null]) },
    );
    return { model, key, hasTenants: dice.oneIn(3), parents: [], rows: [], instances: [] };
  });

  const endOf = (table: Table) => (dice.oneIn(3) ? { name: 'code', ...CODE } : { name: 'id', ...table.key });
  const anyOf = (end) => () => (dice.oneIn(5) ? null : end.of(dice.pick(ROWS)));
  const scope = () => (dice.oneIn(3) ? { state: 'draft' } : undefined);
  const kinds = ['belongsTo', 'belongsTo', 'belongsTo', 'belongsTo', 'hasMany', 'hasOne', 'belongsToMany'];
  const shift = dice.below(3);
  for (const [at, kind] of kinds.entries()) {
    const [source, target] = [tables[(at + shift) % 3], dice.pick(tables)];
    const [from, to] = [endOf(source), endOf(target)];
    const foreignKey = `link${at}Id`;
    const options = { as: `link${at}`, foreignKey, constraints: false };
    if (kind === 'belongsTo') {
      source.model.belongsTo(target.model, { ...options, targetKey: to.name });
      fillers.get(source.model)![foreignKey] = anyOf(to);
      if (!dice.oneIn(3)) source.parents.push(options.as);
    } else if (kind === 'belongsToMany') {
      const attributes = { id: { type: DataTypes.INTEGER, primaryKey: true } };
      const model = define('through', attributes, {
        id: (n) => n,
        [foreignKey]: anyOf(from),
        otherId: anyOf(to),
      });
      const keys = { otherKey: 'otherId', sourceKey: from.name, targetKey: to.name };
      // The getter drops a default scope's Op.and, which none of the drawn scopes has.
      source.model.belongsToMany(target.model, {
        ...options,
        ...keys,
        scope: scope(),
        through: { model, unique: false, scope: scope() },
      });
    } else {
      source.model[kind](target.model, { ...options, sourceKey: from.name, scope: scope() });
      fillers.get(target.model)![foreignKey] = kind === 'hasOne' ? (n) => from.of(5 - n) : anyOf(from);
    }
  }

  for (const { model, hasTenants, parents } of tables)
    terminator.track(model, {
      ...(hasTenants && { tenant: 'org' }),
      ...(parents.length > 0 && { parent: parents }),
    });
  for (const [model, columns] of fillers) {
    await model.sync();
    await model.bulkCreate(
      ROWS.map((n) => Object.fromEntries(Object.entries(columns).map(([name, fill]) => [name, fill(n)]))),
    );
  }
  await readRows(tables);
  return tables;
}

async function readRows(tables: Table[]) {
  for (const table of tables) {
    const { model, hasTenants } = table;
    table.instances = await model.unscoped().findAll({ paranoid: false, order: ['id'] });
    table.rows = table.instances.map((instance) => {
      return {
        type: model.name,
        id: String(instance.id),
        values: instance.get(),
        hasTenants,
        parents: [],
        reached: {},
      };
    });
  }
  for (const { model, rows, instances, parents } of tables) {
    for (const association of Object.values<any>(model.associations)) {
      const targets = tables.find((table) => table.model === association.target)!.rows;
      for (const [at, row] of rows.entries()) {
        const got = [(await instances[at][association.accessors.get]()) ?? []].flat();
        row.reached[association.as] = targets.filter(({ id }) =>
          got.some((instance) => String(instance.id) === id),
        );
        if (!parents.includes(association.as)) continue;
        row.parents.push(
          ...targets.filter(
            ({ values }) => values[association.targetKey] === row.values[association.foreignKey],
          ),
        );
      }
    }
  }
}

/** For each table a lower and an upper policy. Each may lead back to its own tier, wherever that is allowed. */
export function drawPolicies(tables: Table[], dice: Dice): Record<string, Tree> {
  function draw(model, tier: number, depth: number, mayReturn: boolean): Tree {
    const kinds =
      depth > 0 ? ['anyOf', 'allOf', 'related', 'related', 'related', 'not', 'publicly', 'siteWide'] : [];
    const is = dice.pick([...kinds, 'role', 'ability', 'title', 'mine']);
    const beneath = (returns = mayReturn) => draw(model, tier, depth - 1, returns);
    if (is === 'anyOf') return { is, rules: [beneath(), beneath()] };
    if (is === 'allOf') return { is, rules: [beneath(false), beneath()] };
    if (is === 'not') return { is, rules: [beneath(false)] };
    if (is === 'publicly' || is === 'siteWide') return { is, rules: [beneath()] };
    if (is === 'related') return drawRelated(model, tier, depth, mayReturn);
    return {
      is,
      name: dice.pick(is === 'role' ? ['viewer', 'editor'] : ['read', 'edit']),
      title: dice.pick(['x', 'y']),
    };
  }

  function drawRelated(source, tier: number, depth: number, mayReturn: boolean): Tree {
    const path: string[] = [];
    let model = source;
    do {
      const association = dice.pick(Object.values<any>(model.associations));
      path.push(association.as);
      model = association.target;
    } while (path.length < 3 && dice.oneIn(4));

    const named: Tree = { is: 'policy', policy: `${model.name} ${mayReturn ? tier : 0}` };
    const guarded = (): Tree => ({ is: 'allOf', rules: [draw(model, tier, 0, false), named] });
    const inline = () => draw(model, tier, depth - 1, mayReturn);
    const choices =
      mayReturn || tier > 0 ? [() => named, () => named, guarded, inline] : [inline, () => undefined];
    return { is: 'related', path, inner: dice.pick<() => Tree | undefined>(choices)() };
  }

  return Object.fromEntries(
    tables.flatMap(({ model }) =>
      [0, 1].map((tier) => [
        `${model.name} ${tier}`,
        { is: 'anyOf', rules: [draw(model, tier, 1 + tier, true), drawRelated(model, tier, 1, true)] },
      ]),
    ),
  );
}
