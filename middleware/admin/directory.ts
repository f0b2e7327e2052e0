import type { Model, ModelStatic } from 'sequelize';
import type { Key } from '../../models';
import { checkFunction, checkName, checkOptions, isPlainObject } from '../../src/base/arguments';
import { SetupError } from '../../src/base/errors';
import type { Core } from '../../src/features/instance/core';
import { toKey } from '../../src/features/performers/subject';
import { columnOf } from '../../src/logic/records/table';
import { checkModel } from '../../src/logic/records/tracking';
import { findPerformers, searchPerformers } from '../../src/store/browse/performers';
import { labelsOfUsers, searchUsers } from '../../src/store/browse/users';
import type { SqlRunner } from '../../src/store/connection/sql-runner';
import type { PerformerInfo } from '../../src/store/decisions/who-can';
import { linkTo, performerHref } from './links';
import type { Link } from './links';
import type { ListedHolder } from './references';

/** What the console calls one performer. */
export interface PerformerLabel {
  readonly performerId: Key | null;
  readonly label: string | null;
}

type Labels = readonly PerformerLabel[] | PromiseLike<readonly PerformerLabel[]>;

interface LabelFunctions {
  /** The labels of those of these performers that have one. */
  readonly labels: (performerIds: Key[]) => Labels;
  /** At most `limit` performers that match what the admin typed, the best first. */
  readonly search?: (text: string, limit: number) => Labels;
}

/** An attached model and the attribute that names its users, or functions of the app's own. */
export type PerformerLabels = { readonly model: ModelStatic<Model>; readonly label: string } | LabelFunctions;

/** A performer as pages show them. */
export interface Person extends PerformerInfo, Link {}

/** The most that one search finds. */
export const MOST_FOUND = 50;

function toFunctions(core: Core, given: PerformerLabels): LabelFunctions {
  if (isPlainObject(given) && 'model' in given) {
    checkOptions('"performers"', given, ['model', 'label']);
    const { model, label } = given;
    checkModel('"performers"', model, core.db.sequelize);
    const column = columnOf(model, checkName('The attribute for labels', label));
    return {
      labels: (ids) => labelsOfUsers(model, column, ids),
      search: (text, limit) => searchUsers(model, column, text, limit),
    };
  }
  checkOptions('"performers"', given, ['labels', 'search']);
  checkFunction('"performers.labels"', given.labels);
  if (given.search !== undefined) checkFunction('"performers.search"', given.search);
  return given;
}

/** Names and finds performers, with the app's help. */
export class Directory {
  readonly #app: LabelFunctions | undefined;

  constructor(
    private readonly core: Core,
    given: PerformerLabels | undefined,
  ) {
    this.#app = given === undefined ? undefined : toFunctions(core, given);
  }

  async describe(performers: readonly PerformerInfo[]): Promise<Person[]> {
    const ids = [...new Set(performers.map(({ performerId }) => performerId))];
    const labels = this.#byKey(this.#app && ids.length > 0 ? await this.#app.labels(ids) : []);
    return performers.map(({ performerId, identifier }) => ({
      performerId,
      identifier,
      kind: 'performer',
      text: labels.get(performerId) ?? identifier ?? `Performer ${String(performerId)}`,
      href: performerHref(performerId),
    }));
  }

  /** Labels the performers among these holders all at once, and gives the function that links to any of them. */
  async linker(holders: readonly ListedHolder[]): Promise<(holder: ListedHolder) => Link> {
    const people = await this.describe(
      holders.flatMap((holder) =>
        holder.kind === 'performer' ? { performerId: holder.id, identifier: holder.name } : [],
      ),
    );
    const byKey = new Map(people.map((person) => [person.performerId, person]));
    return (holder) => (holder.kind === 'performer' ? (byKey.get(holder.id) as Link) : linkTo(holder));
  }

  async find(runner: SqlRunner, id: unknown): Promise<Person | undefined> {
    const key = toKey(runner.idType, id);
    return key === undefined ? undefined : (await this.describe(await findPerformers(runner, [key])))[0];
  }

  /** By key, by the app's search and by identifier, in that order. Gives one more than `MOST_FOUND` if there are. */
  async search(runner: SqlRunner, text: string): Promise<Person[]> {
    const count = MOST_FOUND + 1;
    const ofApp = this.#byKey(this.#app?.search ? await this.#app.search(text, count) : []);
    const named = (await searchPerformers(runner, text, count)).map(({ performerId }) => performerId);
    const key = toKey(runner.idType, text.replace(/^(#|performer[ #])/i, ''));
    const ids = [
      ...new Set([...(key === undefined ? [] : [key]), ...[...ofApp.keys()].slice(0, count), ...named]),
    ];

    const existing = await this.describe(await findPerformers(runner, ids));
    const rank = (person: Person): number =>
      person.text === text || person.identifier === text ? -1 : ids.indexOf(person.performerId);
    return existing.sort((a, b) => rank(a) - rank(b)).slice(0, count);
  }

  /** The one performer whom the text means, or else those to choose from. */
  async identify(runner: SqlRunner, text: string): Promise<Person[]> {
    if (text.startsWith('#')) {
      const byKey = await this.find(runner, text.slice(1));
      if (byKey) return [byKey];
    }
    const found = await this.search(runner, text);
    const exact = found.filter((person) => person.text === text || person.identifier === text);
    return exact.length > 0 ? exact : found;
  }

  #byKey(found: unknown): Map<Key, string | null> {
    if (
      !Array.isArray(found) ||
      !found.every((item) => typeof item === 'object' && item && 'performerId' in item)
    ) {
      throw new SetupError(
        'INVALID_LABELS',
        `The console's "labels" and "search" must give an array of { performerId, label }, but one gave something else.`,
      );
    }
    return new Map(
      (found as PerformerLabel[]).flatMap(({ performerId, label }) => {
        const key = toKey(this.core.db.idType, performerId);
        return key === undefined ? [] : [[key, label || null] as const];
      }),
    );
  }
}
