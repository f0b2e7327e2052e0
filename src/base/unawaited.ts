/** The first calls are all watched, which covers development. After them, few enough to cost nothing. */
const FIRST_CALLS = 200;
/** A prime, so that calls which take turns are all seen in time. */
const LATER_EVERY = 65_521;
const PATIENCE_MS = 1000;

let firstLeft = FIRST_CALLS;
let toSkip = 0;

/** `await` skips the `then` of a plain promise, but calls that of a subclass. */
class WatchedAnswer extends Promise<boolean> {
  static override readonly [Symbol.species] = Promise;
  isAwaited = false;
  timer: NodeJS.Timeout | undefined;

  override then<A = boolean, B = never>(
    onAnswer?: ((answer: boolean) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.isAwaited = true;
    clearTimeout(this.timer);
    return super.then(onAnswer, onError);
  }
}

function warn(call: string, origin: { stack?: string }): void {
  if (toSkip === Infinity) return;
  toSkip = Infinity;
  process.emitWarning(
    `The promise of ${call} was not awaited. A promise is truthy, so testing it lets everybody in. Write await before the call.`,
    { type: 'TerminatorWarning', code: 'CHECK_NOT_AWAITED', detail: origin.stack?.replace(/^.*\n/, '') },
  );
}

function watch(call: string, answer: Promise<boolean>): Promise<boolean> {
  toSkip = --firstLeft > 0 ? 0 : LATER_EVERY - 1;
  const origin = {};
  Error.captureStackTrace(origin, expectAwait);
  const watched: WatchedAnswer = new WatchedAnswer((resolve, reject) => {
    answer.then((value) => {
      if (!watched.isAwaited) watched.timer = setTimeout(warn, PATIENCE_MS, call, origin);
      resolve(value);
    }, reject);
  });
  return watched;
}

/** Hands an answer on, and raises one process warning if it turns out that nobody waits for such an answer. */
export function expectAwait(call: string, answer: Promise<boolean>): Promise<boolean> {
  return toSkip-- > 0 ? answer : watch(call, answer);
}
