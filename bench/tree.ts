// Checks and lists in a tree of 100,000 folders, 10 deep, with 1,000,000 documents.
import assert from 'node:assert/strict';
import { DataTypes } from 'sequelize';
import type { Model, ModelStatic } from 'sequelize';
import { entity, hasAbility, hasRole, policy, related, role } from 'terminator-authz';
import type { Policy } from 'terminator-authz';
import { at, times } from './data';
import { openInstance } from './instance';
import { idsByHand, PAGE, raceCount, raceList } from './list-race';
import { race } from './measuring';
import { count, countRow, duration, figure, ratioRow } from './report';
import type { Measure, Row } from './report';
import { rivals } from './tree-rivals';

export const [FOLDERS, DOCS] = [100_000, 1_000_000];
const ABILITIES = ['read', ...times(99, (index) => `ability${index}`)];

const parentOf = (folder: number): number => Math.floor((folder - 2) / 3.5) + 1;

/** Folders, none inside another, that hold `wanted` folders between them. */
function foldersHolding(wanted: number): number[] {
  const sizes = times(FOLDERS + 1, () => 1);
  for (let folder = FOLDERS; folder > 1; folder--)
    sizes[parentOf(folder)] = at(sizes, parentOf(folder)) + at(sizes, folder);
  const chosen: number[] = [];
  const isInside = (folder: number): boolean =>
    chosen.includes(folder) || (folder > 1 && isInside(parentOf(folder)));
  for (let folder = 1, left = wanted; left > 0; folder++) {
    if (at(sizes, folder) > left || isInside(folder)) continue;
    chosen.push(folder);
    left -= at(sizes, folder);
  }
  return chosen;
}

export async function openApp(url: string, way: 'parent' | 'related') {
  const instance = await openInstance(url);
  const define = (name: string): ModelStatic<Model> =>
    instance.sequelize.define(name, { title: DataTypes.TEXT }, { timestamps: false, underscored: true });
  const [Folder, Doc] = [define('folder'), define('doc')];
  Folder.belongsTo(Folder, { as: 'parent', foreignKey: 'parent_id', constraints: false });
  Doc.belongsTo(Folder, { as: 'folder', foreignKey: 'folder_id', constraints: false });
  instance.terminator.track(Folder, way === 'parent' ? { parent: 'parent' } : {});
  instance.terminator.track(Doc, way === 'parent' ? { parent: 'folder' } : {});

  const mayView: Policy<Model> = policy((folder) => [
    hasRole('viewer', folder),
    related(folder, 'parent', mayView),
  ]);
  const mayRead = policy<Model>((doc) =>
    way === 'parent' ? hasAbility('read', doc) : related(doc, 'folder', mayView),
  );
  return { ...instance, way, Folder, Doc, mayRead };
}

export type App = Awaited<ReturnType<typeof openApp>>;

/** The performer whose key is n sees n documents. */
export async function fill({ sequelize, terminator, Folder }: App): Promise<void> {
  await sequelize.sync();
  await terminator.define({
    abilities: ABILITIES,
    roles: { viewer: { abilities: ['read'] }, owner: { abilities: ABILITIES } },
  });
  await sequelize.query(`
    INSERT INTO folders (id, title, parent_id)
      SELECT n, 'Folder ' || n, CASE WHEN n > 1 THEN floor((n - 2) / 3.5) + 1 END FROM generate_series(1, ${FOLDERS}) n;
    INSERT INTO docs (id, title, folder_id)
      SELECT n, 'Document ' || n, n::bigint * 7919 % ${FOLDERS} + 1 FROM generate_series(1, ${DOCS}) n;
    CREATE INDEX ON folders (parent_id);
    CREATE INDEX ON docs (folder_id);
    UPDATE docs SET folder_id = ${FOLDERS} WHERE id IN (SELECT id FROM docs WHERE folder_id = ${FOLDERS - 1} LIMIT 5);
    INSERT INTO terminator.performers (id) VALUES (1), (15), (3500), (${DOCS})`);
  const seen = [
    [15, [FOLDERS]],
    [3500, foldersHolding(350)],
    [DOCS, [1]],
  ] as const;
  for (const [performerId, folders] of seen) {
    for (const id of folders)
      await terminator.grant({ performerId }, role('viewer'), { on: entity(Folder, id) });
  }
  await terminator.grant({ performerId: 1 }, role('owner'), { on: entity(Folder, 1) });
  await sequelize.query('VACUUM ANALYZE');
}

async function lists({ sequelize, terminator, way, Doc, mayRead }: App, performerId: number): Promise<Row[]> {
  const where = async () => (await terminator.load({ performerId })).where(Doc, mayRead);
  assert.equal(await Doc.count({ where: await where() }), performerId);
  const viewer = await terminator.models.Role.findOne({ where: { identifier: 'viewer' } });
  // It looks neither for denials nor for grants on single documents, which `parent` also does.
  const down = `WITH RECURSIVE down (id) AS (
    ${idsByHand(performerId, 'folders', `role:${String(viewer?.id)}`, 'allow')}
    UNION SELECT f.id FROM down JOIN folders f ON f.parent_id = down.id
  ) SELECT id FROM down`;
  const forms = [`folder_id = ANY (ARRAY(${down}))`, `folder_id IN (${down})`];
  const rows = await raceList(sequelize, {
    work: `By \`${way}\`, for someone who sees ${count(performerId)} documents, against the best hand-written walk down`,
    model: Doc,
    where,
    pages: forms.map((form) => `SELECT * FROM docs WHERE ${form} ORDER BY id LIMIT ${PAGE}`),
    counts: forms.map((form) => `SELECT count(*) FROM docs WHERE ${form}`),
  });
  if (way === 'related' || performerId !== 3500) return rows;

  // To leave out a denied document, a count has to read each row, and cannot make do with the index.
  const undenied = `id NOT IN (${idsByHand(performerId, 'docs', 'ability:1', 'deny')})`;
  const counts = forms.map((form) => `SELECT count(*) FROM docs WHERE ${form} AND ${undenied}`);
  const work = '… count, against that walk less the denied documents';
  return [...rows, await raceCount(sequelize, { work, model: Doc, where, counts })];
}

async function checks(byParent: App, byRelated: App): Promise<Row[]> {
  const performerId = DOCS;
  const atBottom = async ({ Doc }: App) =>
    Doc.findOne({ where: { folder_id: FOLDERS }, rejectOnEmpty: true });
  const ours = async (app: App) => {
    const doc = await atBottom(app);
    return async () => (await app.terminator.load({ performerId })).isAuthorized(app.mayRead(doc));
  };
  const id = (await atBottom(byParent)).get('id') as number;
  const others = await rivals(byParent.sequelize, { performerId, folderId: FOLDERS }, 1);
  const contenders = { parent: await ours(byParent), related: await ours(byRelated), ...others };
  for (const [name, ask] of Object.entries(contenders)) assert(await ask(), name);
  const time: Record<string, number> = await race(600, {
    ...contenders,
    findByPk: () => byParent.Doc.findByPk(id),
  });
  const { findByPk = NaN } = time;

  const rows = ['parent', 'related'].map((way) =>
    ratioRow(`One check at the bottom by \`${way}\`, against a \`findByPk\``, time[way] ?? NaN, findByPk),
  );
  for (const [name, ask] of Object.entries(others)) {
    const taken = time[name] ?? NaN;
    const statements = await byParent.statementsOf(ask);
    rows.push({
      work: `… by ${name}`,
      result: `${figure(taken / findByPk)}× (${duration(taken)}); statements: ${statements}`,
    });
  }
  return rows;
}

async function statements(byParent: App, byRelated: App): Promise<Row[]> {
  const rows: Row[] = [];
  for (const { terminator, statementsOf, way, Doc, mayRead } of [byParent, byRelated]) {
    const [performer, docs] = [
      await terminator.load({ performerId: DOCS }),
      await Doc.findAll({ limit: 100 }),
    ];
    const together = async () => {
      assert((await Promise.all(docs.map((doc) => performer.isAuthorized(mayRead(doc))))).every(Boolean));
    };
    rows.push(
      countRow(`Statements for 100 checks by \`${way}\` made together`, await statementsOf(together)),
    );
  }
  const owner = await byParent.terminator.load({ performerId: 1 });
  const inTurn = async () => {
    for (const ability of ABILITIES) assert(await owner.check(ability, entity(byParent.Doc, 1)));
  };
  return [
    ...rows,
    countRow(
      'Statements for 100 abilities asked in turn about one document',
      await byParent.statementsOf(inTurn),
    ),
  ];
}

export const measure: Measure = async (url) => {
  const [byParent, byRelated] = [await openApp(url, 'parent'), await openApp(url, 'related')];
  await fill(byParent);
  const rows = [...(await checks(byParent, byRelated)), ...(await statements(byParent, byRelated))];
  for (const app of [byParent, byRelated]) {
    for (const performerId of [15, 3500, DOCS]) rows.push(...(await lists(app, performerId)));
  }
  await Promise.all([byParent.close(), byRelated.close()]);
  return rows;
};
