import type { Model, ModelStatic } from 'sequelize';
import type { Key } from '../../models';
import { checkFunction, checkName, checkOptions, isPlainObject } from '../../src/base/arguments';
import { SetupError } from '../../src/base/errors';
import type { Core } from '../../src/features/instance/core';
import { toKey } from '../../src/features/performers/subject';
import { columnOf } from '../../src/logic/records/table';
import { checkModel } from '../../src/logic/records/tracking';
import type { End } from '../../src/store/browse/ends';
import {
  deletedAmong,
  findByIdentifier,
  findPerformers,
  searchPerformers,
} from '../../src/store/browse/performers';
import type { PerformerRow } from '../../src/store/browse/performers';
import { UserLabels } from '../../src/store/browse/users';
import type { SqlRunner } from '../../src/store/connection/sql-runner';
import { linkTo, performerHref } from './links';
import type { Link } from './links';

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
export interface Person extends PerformerRow, Link {
  /** Their user is soft-deleted. */
  readonly isDeleted: boolean;
}

/** The most that one search finds. */
export const MOST_FOUND = 50;

/** The most that are looked at where a search is combined with another condition. */
const MOST_MATCHING = 1000;

interface LabelSource extends LabelFunctions {
  /** Everyone who may have one of these labels. */
  readonly called: (labels: readonly string[]) => Labels;
}

function readerOf({ db }: Core): SqlRunner {
  return db.runner(db.transactionOf({})).withoutJit();
}

function toSource(core: Core, given: PerformerLabels): LabelSource {
  if (isPlainObject(given) && 'model' in given) {
    checkOptions('"performers"', given, ['model', 'label']);
    const { model, label } = given;
    checkModel('"performers"', model, core.db.sequelize);
    const column = columnOf(model, checkName('The attribute for labels', label));
    const source = (): UserLabels => {
      const users = core.users.of(model);
      if (users) return new UserLabels(readerOf(core), users, column);
      throw new SetupError(
        'MODEL_NOT_ATTACHED',
        `The console cannot take labels from ${model.name}. Call terminator.attach(${model.name}) first.`,
      );
    };
    return {
      labels: (ids) => source().of(ids),
      search: (text, limit) => source().search(text, limit),
      called: (labels) => source().called(labels),
    };
  }
  checkOptions('"performers"', given, ['labels', 'search']);
  checkFunction('"performers.labels"', given.labels);
  if (given.search !== undefined) checkFunction('"performers.search"', given.search);
  const { labels, search } = given;
  return {
    labels: labels.bind(given),
    search: search?.bind(given),
    async called(texts) {
      const found = [];
      for (const text of search ? texts : []) found.push(await search?.call(given, text, MOST_FOUND));
      return found.flat() as PerformerLabel[];
    },
  };
}

/** Names and finds performers, with the app's help. */
export class Directory {
  readonly #app: LabelSource | undefined;

  constructor(
    private readonly core: Core,
    given: PerformerLabels | undefined,
  ) {
    this.#app = given === undefined ? undefined : toSource(core, given);
  }

  async describe(performers: readonly PerformerRow[]): Promise<Person[]> {
    const ids = [...new Set(performers.map(({ performerId }) => performerId))];
    const labels = this.#byKey(this.#app && ids.length > 0 ? await this.#app.labels(ids) : []);
    const deleted = ids.length > 0 ? await deletedAmong(readerOf(this.core), ids) : undefined;
    return performers.map(({ performerId, identifier }) => ({
      performerId,
      identifier,
      isDeleted: deleted?.has(performerId) ?? false,
      kind: 'performer',
      text: labels.get(performerId) ?? identifier ?? `Performer ${String(performerId)}`,
      href: performerHref(performerId),
    }));
  }

  /** Labels the performers among these holders all at once, and gives the function that links to any of them. */
  async linker(holders: readonly End[]): Promise<(holder: End) => Link> {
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

  /** By key, by the app's search and by identifier, in that order. Some may not exist. */
  async #keysMatching(runner: SqlRunner, text: string, count: number): Promise<Key[]> {
    const ofApp = this.#byKey(this.#app?.search ? await this.#app.search(text, count) : []);
    const named = (await searchPerformers(runner, text, count)).map(({ performerId }) => performerId);
    const key = toKey(runner.idType, text.replace(/^(#|performer[ #])/i, ''));
    return [
      ...new Set([...(key === undefined ? [] : [key]), ...[...ofApp.keys()].slice(0, count), ...named]),
    ];
  }

  /** The keys of those who match a search, for a list to narrow down. */
  async matching(runner: SqlRunner, text: string): Promise<{ ids: Key[]; isCut: boolean }> {
    const ids = await this.#keysMatching(runner, text, MOST_MATCHING + 1);
    return { ids, isCut: ids.length > MOST_MATCHING };
  }

  /** The best matches first. Gives one more than `MOST_FOUND` if there are. */
  async search(runner: SqlRunner, text: string): Promise<Person[]> {
    const count = MOST_FOUND + 1;
    const ids = await this.#keysMatching(runner, text, count);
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

  /** For each text, those whose key, identifier or whole label it is. A part of a name means nobody: this is for granting. */
  async identifyAll(runner: SqlRunner, texts: readonly string[]): Promise<Map<string, Key[]>> {
    const keyIn = (text: string): Key | undefined =>
      text.startsWith('#') ? toKey(runner.idType, text.slice(1)) : undefined;
    const names = texts.filter((text) => keyIn(text) === undefined);
    const byKey = await findPerformers(
      runner,
      texts.flatMap((text) => keyIn(text) ?? []),
    );
    const labelled = [...this.#byKey(this.#app ? await this.#app.called(names) : [])];
    const named = (await findByIdentifier(runner, names)).map(
      ({ performerId, identifier }) => [performerId, identifier] as const,
    );
    const meantBy = (text: string): Key[] => {
      const key = keyIn(text);
      if (key !== undefined) return byKey.some(({ performerId }) => performerId === key) ? [key] : [];
      const exact = [...labelled, ...named].filter(([, name]) => name === text);
      const found =
        exact.length > 0
          ? exact
          : labelled.filter(([, label]) => label?.toLowerCase() === text.toLowerCase());
      return [...new Set(found.map(([id]) => id))];
    };
    return new Map(texts.map((text) => [text, meantBy(text)]));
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
