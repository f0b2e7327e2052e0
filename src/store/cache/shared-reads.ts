import type { ChangeClock } from './change-clock';

/** Lets loads that want the same share one read, as long as no change has been announced since it began. */
export class SharedReads<T> {
  readonly #underWay = new Map<string, { readonly since: number; readonly reading: Promise<T> }>();

  constructor(private readonly clock: ChangeClock) {}

  /** `read` is told the clock's count at its start. */
  join(key: string, read: (since: number) => Promise<T>): Promise<T> {
    const since = this.clock.now;
    const earlier = this.#underWay.get(key);
    if (earlier?.since === since) return earlier.reading;

    const reading: Promise<T> = read(since).finally(() => {
      if (this.#underWay.get(key)?.reading === reading) this.#underWay.delete(key);
    });
    this.#underWay.set(key, { since, reading });
    return reading;
  }
}
