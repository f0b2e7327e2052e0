import { RuleError } from '../../../base/errors';
import { LIMITS } from '../../../base/limits';
import { complement, joinAudiences, textOf, unite } from './audience';
import type { Audience } from './audience';

/** Who passes a policy on one record. It may depend on those of other records, and through them on itself. */
export interface Equation {
  audience: Audience<Equation>;
}

export function tooIntricate(what: string): RuleError {
  return new RuleError(`whoCan() would need more than ${what} for this record. Ask with a narrower policy.`);
}

/** Closes the open parts of audiences, with the least meaning: a cycle in the data allows nobody by itself. */
class Solver {
  #steps = 0;
  #depth = 0;

  /** Equations that an `anyOf` further out has taken in whole. Coming back to one adds nobody. */
  #taken = new Set<Equation>();
  /** What an `allOf` further out demands anyway. */
  #demanded = new Set<string>();

  solve(audience: Audience<Equation>): Audience {
    if (++this.#steps > LIMITS.whoCanRecords * 50)
      throw tooIntricate(`${String(LIMITS.whoCanRecords * 50)} steps`);
    if (typeof audience === 'boolean') return audience;
    switch (audience.type) {
      case 'open':
      case 'anyOf':
        return this.#any(audience);
      case 'allOf':
        return this.#all(audience.parts);
      case 'not': {
        // No way back leads through a `not`, so what is inside it stands by itself.
        const [taken, demanded] = [this.#taken, this.#demanded];
        [this.#taken, this.#demanded] = [new Set(), new Set()];
        const inside = this.solve(audience.part);
        [this.#taken, this.#demanded] = [taken, demanded];
        return complement(inside);
      }
      default:
        return audience;
    }
  }

  /** Gathers all that is reached without a further demand in a loop, so that a tree of any depth is one `anyOf`. */
  #any(start: Audience<Equation>): Audience {
    const added: Equation[] = [];
    const others: Audience<Equation>[] = [];
    const queue = [start];
    for (const given of queue) {
      const part = this.#withoutDemanded(given);
      if (typeof part === 'object' && part.type === 'anyOf') for (const each of part.parts) queue.push(each);
      else if (typeof part === 'boolean' || part.type !== 'open') others.push(part);
      else if (!this.#taken.has(part.open)) {
        this.#taken.add(part.open);
        added.push(part.open);
        queue.push(part.open.audience);
      }
    }
    const solved = others.includes(true) || unite(others.map((part) => this.solve(part)));
    for (const equation of added) this.#taken.delete(equation);
    return solved;
  }

  #all(parts: readonly Audience<Equation>[]): Audience {
    if (++this.#depth > LIMITS.whoCanTests) throw tooIntricate(`${String(LIMITS.whoCanTests)} tests`);
    const texts = parts.map(textOf);
    const closed = parts.filter((_, at) => texts[at] !== undefined).map((part) => this.solve(part));
    const added = texts.filter((text): text is string => text !== undefined && !this.#demanded.has(text));
    for (const text of added) this.#demanded.add(text);
    const open = parts.filter((_, at) => texts[at] === undefined).map((part) => this.solve(part));
    for (const text of added) this.#demanded.delete(text);
    this.#depth--;
    return joinAudiences('allOf', [...closed, ...open]);
  }

  #withoutDemanded(audience: Audience<Equation>): Audience<Equation> {
    if (this.#demanded.size === 0 || typeof audience === 'boolean' || audience.type !== 'allOf')
      return audience;
    return joinAudiences(
      'allOf',
      audience.parts.filter((part) => !this.#demanded.has(textOf(part) ?? '')),
    );
  }
}

export const solve = (audience: Audience<Equation>): Audience => new Solver().solve(audience);
