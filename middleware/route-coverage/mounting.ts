import { isEverywhere } from './paths';
import type { Scope } from './scopes';
import type { Step } from './steps';

const placeOf = ({ paths }: Pick<Step, 'paths'>): string => JSON.stringify(paths.map(({ text }) => text));

/**
 * The scopes that are in force as a router's steps go by. A router does not show which functions came in
 * one call of `use`, so those that follow each other on one path are taken to have come together.
 */
export class OpenScopes {
  #lasting: Scope[] = [];
  /** Opened by the present run of `use` on one path. */
  #ofRun: Scope[] = [];
  #place: string | undefined;
  #hasEndpoint = false;
  /** On the whole app, `allowPublic()` opens the next thing only, whatever that is. */
  #forNext: Scope[] = [];

  constructor(private readonly isApp: boolean) {}

  get lasting(): readonly Scope[] {
    return [...this.#lasting, ...this.#ofRun];
  }

  change(to: (scope: Scope) => Scope): void {
    this.#lasting = this.#lasting.map(to);
    this.#ofRun = this.#ofRun.map(to);
  }

  before(step: Step): Scope[] {
    const isTogether = step.type !== 'route' && placeOf(step) === this.#place;
    // Two folders of static files may share an allowPublic(), but a router after them is something else.
    if (!isTogether || (this.#hasEndpoint && step.type === 'router')) this.#endRun(this.#hasEndpoint);
    return [...this.lasting, ...this.#forNext];
  }

  after(step: Step, added: readonly Scope[]): void {
    const opensApp = ({ mark, paths }: Scope): boolean =>
      this.isApp && mark.type === 'public' && paths.some(isEverywhere);
    this.#forNext = added.filter(opensApp);
    if (step.type === 'router' || step.type === 'app') this.#endRun(true);

    const kept = added.filter((scope) => !opensApp(scope));
    if (!('fn' in step) || step.type === 'app') {
      this.#lasting.push(...kept);
      return;
    }
    // An allowPublic() after an endpoint belongs to what follows it.
    if (this.#hasEndpoint && kept.length > 0) this.#endRun(true);
    this.#place = placeOf(step);
    this.#ofRun.push(...kept);
    this.#hasEndpoint ||= step.isEndpoint === true;
  }

  /** An `allowPublic()` that came with something that answers was meant for that alone, and so was a loader. */
  #endRun(wasAnswered: boolean): void {
    const left = wasAnswered ? this.#ofRun.filter(({ mark }) => mark.type !== 'public') : this.#ofRun;
    this.#lasting.push(
      ...left.map((scope) =>
        wasAnswered && scope.mark.type === 'loader' ? { ...scope, isBeyondRouter: true } : scope,
      ),
    );
    this.#ofRun = [];
    this.#place = undefined;
    this.#hasEndpoint = false;
  }
}
