import assert from 'node:assert/strict';
import { QueryTypes } from 'sequelize';
import type { Model, ModelStatic, Sequelize, WhereOptions } from 'sequelize';
import { race, timed } from './measuring';
import { duration, figure } from './report';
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
  const contenders = [ours, ...others];
  const round = await timed(async () => {
    const expected = await ours();
    for (const other of others) assert.deepEqual(await other(), expected, work);
  });
  const rounds = Math.max(3, Math.min(200, Math.round(1500 / round)));
  const [time = NaN, ...rest] = Object.values(await race(rounds, Object.fromEntries(contenders.entries())));
  const best = Math.min(...rest);
  return {
    work,
    result: `${figure(time / best)}× (${duration(time)} against ${duration(best)})`,
    target: 'at most 3× plus 2 ms',
    met: time <= 3 * best + 2,
  };
}

/** The first page and the count through Sequelize, each against the best of some raw statements with the same result. */
export async function raceList(
  sequelize: Sequelize,
  { work, model, where, pages, counts }: ListWork,
): Promise<Row[]> {
  const query = (text: string) => sequelize.query<{ count?: string }>(text, { type: QueryTypes.SELECT });
  return [
    await againstBest(
      `${work}: first page`,
      async () => model.findAll({ where: await where(), order: ['id'], limit: PAGE, raw: true }),
      pages.map((text) => () => query(text)),
    ),
    await againstBest(
      '… count',
      async () => model.count({ where: await where() }),
      counts.map((text) => async () => Number((await query(text))[0]?.count)),
    ),
  ];
}
