// Protected models against the same queries made by hand, in the tree of 1,000,000 documents.
import assert from 'node:assert/strict';
import { Op, QueryTypes } from 'sequelize';
import type { FindOptions, Model } from 'sequelize';
import { matches, policy } from 'terminator-authz';
import type { Policy } from 'terminator-authz';
import { idsByHand, PAGE } from './list-race';
import { race } from './measuring';
import { count, ratioRow } from './report';
import type { Measure, Row } from './report';
import { DOCS, fill, FOLDERS, openApp } from './tree';
import type { App } from './tree';

const FIRST_PAGE: FindOptions = { order: ['id'], limit: PAGE, raw: true };

async function openProtected(url: string, way: App['way'], instead?: Policy<Model>): Promise<App> {
  const app = await openApp(url, way);
  const allowed = instead ?? app.mayRead;
  app.terminator.protect(app.Doc, { read: allowed, update: allowed });
  return app;
}

async function compare(
  work: string,
  rounds: number,
  contenders: Record<'ours' | 'other', () => Promise<unknown>>,
): Promise<Row> {
  assert.deepEqual(await contenders.ours(), await contenders.other(), work);
  const { ours, other } = await race(rounds, contenders);
  return ratioRow(work, ours, other);
}

async function reads(plain: App, guarded: App, performerId: number): Promise<Row[]> {
  const [performer, unguarded] = [
    await guarded.terminator.load({ performerId }),
    await plain.terminator.load({ performerId }),
  ];
  const where = () => unguarded.where(plain.Doc, plain.mayRead);
  const id = (await guarded.Doc.findOne({ ...FIRST_PAGE, performer, raw: false }))?.get('id') as number;
  const who = `by \`${plain.way}\`, for someone who sees ${count(performerId)} documents`;
  return [
    await compare(`A protected first page ${who}, against \`where\``, 60, {
      ours: () => guarded.Doc.findAll({ ...FIRST_PAGE, performer }),
      other: () => plain.Doc.findAll({ ...FIRST_PAGE, where: where() }),
    }),
    await compare('… one document by its key', 60, {
      ours: () => guarded.Doc.findByPk(id, { performer, raw: true }),
      other: () => plain.Doc.findOne({ where: { [Op.and]: [{ id }, where()] }, raw: true }),
    }),
  ];
}

async function pageOfAll({ terminator, sequelize, Doc, way }: App): Promise<Row> {
  const performer = await terminator.load({ performerId: DOCS });
  const viewer = await terminator.models.Role.findOne({ where: { identifier: 'viewer' } });
  const byHand = `SELECT * FROM docs WHERE EXISTS (
    WITH RECURSIVE up (id) AS (SELECT docs.folder_id UNION SELECT f.parent_id FROM up JOIN folders f ON f.id = up.id)
    SELECT FROM up WHERE id IN (${idsByHand(DOCS, 'folders', `role:${String(viewer?.id)}`, 'allow')})
  ) ORDER BY id LIMIT ${PAGE}`;
  return compare(
    `A protected first page by \`${way}\` for someone who sees all, against walking up by hand`,
    60,
    {
      ours: () => Doc.findAll({ ...FIRST_PAGE, performer }),
      other: () => sequelize.query(byHand, { type: QueryTypes.SELECT }),
    },
  );
}

async function update(plain: App, guarded: App, by: string): Promise<Row> {
  const performer = await guarded.terminator.load({ performerId: DOCS });
  const atBottom = { where: { folder_id: FOLDERS }, rejectOnEmpty: true } as const;
  const [mine, other] = [
    await guarded.Doc.findOne({ ...atBottom, performer }),
    await plain.Doc.findOne(atBottom),
  ];
  let edits = 0;
  const time = await race(300, {
    ours: () => mine.update({ title: `Edit ${++edits}` }, { performer }),
    other: () => other.update({ title: `Edit ${++edits}` }),
  });
  return ratioRow(`A protected update of one row ${by}, against a plain one`, time.ours, time.other);
}

async function measureFilled(url: string): Promise<Row[]> {
  const rows: Row[] = [];
  for (const way of ['parent', 'related'] as const) {
    const [plain, guarded] = [await openApp(url, way), await openProtected(url, way)];
    for (const performerId of [15, 3500, DOCS]) rows.push(...(await reads(plain, guarded, performerId)));
    rows.push(await pageOfAll(guarded), await update(plain, guarded, `at the bottom by \`${way}\``));
    await Promise.all([plain.close(), guarded.close()]);
  }
  const isInFolder = policy<Model>((doc) => matches(doc, { folder_id: FOLDERS }));
  const [plain, guarded] = [await openApp(url, 'related'), await openProtected(url, 'related', isInFolder)];
  rows.push(await update(plain, guarded, 'by `matches`'));
  await Promise.all([plain.close(), guarded.close()]);
  return rows;
}

export const measure: Measure = async (url) => {
  const app = await openApp(url, 'parent');
  await fill(app);
  await app.close();
  return measureFilled(url);
};
