import type { Transaction } from 'sequelize';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import type { Core } from '../instance/core';
import type { ReadOptions } from '../../store/connection/database';
import { hasEnded } from '../../store/connection/sequelize-internals';
import { resultsIn } from './loader-results';
import type { LoaderResults } from './loader-results';
import { RecordQuestions } from './record-questions';
import type { LoadedPerformer, Viewer } from './types';

/** The state of a loaded performer, or of the visitor, who has no `performer`. */
export type ViewerState = PerformerState<LoadedPerformer | undefined>;

/** What the evaluations for one loaded performer share with each other, and with nobody else. */
export class PerformerState<Performer extends LoadedPerformer | undefined = LoadedPerformer> {
  /** The visitor whose state this is, if it is no performer's. */
  visitor: Viewer | undefined;
  #results: WeakMap<object, LoaderResults> | undefined;
  #questions: Map<Transaction | null, RecordQuestions> | undefined;

  constructor(
    readonly core: Core,
    readonly access: Access,
    readonly performer: Performer,
    readonly tenant: string | null,
    private readonly loadedIn: Transaction | null,
  ) {}

  /** Null for the visitor. */
  get performerId(): Key | null {
    return this.performer?.performerId ?? null;
  }

  /** The transaction of the load, for as long as it lasts, unless a call names another. */
  transactionFor(options: ReadOptions): Transaction | null {
    const inherits = options.transaction === undefined && this.loadedIn && !hasEnded(this.loadedIn);
    return inherits ? this.loadedIn : this.core.db.transactionOf(options);
  }

  resultsIn(context: unknown): LoaderResults {
    return resultsIn((this.#results ??= new WeakMap()), context, this.performer ?? this.visitor);
  }

  questionsIn(transaction: Transaction | null): RecordQuestions {
    this.#questions ??= new Map();
    let questions = this.#questions.get(transaction);
    if (!questions) {
      const { performerId, tenant } = this;
      questions = new RecordQuestions(
        this.core.db.runner(transaction),
        this.core.tracking,
        this.access,
        performerId,
        tenant,
      );
      this.#questions.set(transaction, questions);
    }
    return questions;
  }
}
