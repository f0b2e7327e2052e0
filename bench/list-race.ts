import assert from 'node:assert/strict';
import { QueryTypes } from 'sequelize';
import type { Model, ModelStatic, Sequelize, WhereOptions } from 'sequelize';
import { race, timed } from './measuring';
import { ratioRow } from './report';
import type { Row } from './report';

export const PAGE = 20;

/** The ids of one type on which a performer has an unexpired grant or denial, as someone who knows the schema would ask. */
export function idsByHand(
  performerId: number,
  type: string,
  target: string,
  effect: 'allow' | 'deny',
): string {
  return `SELECT on_integer FROM terminator.grants
    WHERE holder = 'performer:${performerId}' AND on_type = '${type}' AND target = '${target}' AND effect = '${effect}'
      AND on_id IS NOT NULL AND on_integer IS NOT NULL AND tenant IS NULL AND (expires_at IS NULL OR expires_at > now())`;
}

export interface ListWork {
  readonly work: string;
  readonly model: ModelStatic<Model>;
  /** Loads the performer and makes the filter, which is part of what is timed. */
  readonly where: () => Promise<WhereOptions>;
  /** Whole statements that give the first page, and those that give `count`. The fastest of each counts. */
  readonly pages: readonly string[];
  readonly counts: readonly string[];
}

async function againstBest(
  work: string,
  ours: () => Promise<unknown>,
  others: (() => Promise<unknown>)[],
): Promise<Row> {
  const expected = await ours();
  const tried = [];
  for (const other of others) {
    const first = await timed(async () => {
      assert.deepEqual(await other(), expected, work);
    });
    tried.push({ other, time: first > 200 ? first : await timed(other) });
  }
  // A form that is far behind would only use up the rounds.
  const quickest = Math.min(...tried.map(({ time }) => time));
  const close = tried.filter(({ time }) => time < 3 * quickest + 20);
  const contenders = [ours, ...close.map(({ other }) => other)];
  const round = close.reduce((sum, { time }) => sum + time, await timed(ours));
  const rounds = Math.max(4, Math.min(200, Math.round(1500 / round)));
  const [time = NaN, ...rest] = Object.values(await race(rounds, Object.fromEntries(contenders.entries())));
  return ratioRow(work, time, Math.min(...rest));
}

const select = (sequelize: Sequelize, text: string) =>
  sequelize.query<{ count?: string }>(text, { type: QueryTypes.SELECT });

export function raceCount(
  sequelize: Sequelize,
  { work, model, where, counts }: Omit<ListWork, 'pages'>,
): Promise<Row> {
  return againstBest(
    work,
    async () => model.count({ where: await where() }),
    counts.map((text) => async () => Number((await select(sequelize, text))[0]?.count)),
  );
}

/**
 * The first page and the count, each against the best of some raw statements with the same result. Both sides use
 * one pool and `sequelize.query`. Only ours also pays for the load, for making the filter, and for `findAll`.
 */
export async function raceList(sequelize: Sequelize, list: ListWork): Promise<Row[]> {
  const { work, model, where, pages } = list;
  return [
    await againstBest(
      `${work}: first page`,
      async () => model.findAll({ where: await where(), order: ['id'], limit: PAGE, raw: true }),
      pages.map((text) => () => select(sequelize, text)),
    ),
    await raceCount(sequelize, { ...list, work: '… count' }),
  ];
}
