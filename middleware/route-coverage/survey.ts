import { describeRule } from '../../src/logic/rules/describe';
import type { RuleNode } from '../../src/logic/rules/rule';
import { markOf } from '../adapter/marks';
import { OpenScopes } from './mounting';
import { EVERYWHERE, isEverywhere, joinPaths, parametersIn } from './paths';
import type { Path } from './paths';
import { passageTo, pastErrorHandler, scopesIn, scopesWithin } from './scopes';
import type { Passage, Scope } from './scopes';
import { mayAnswer, takesNoNext, withFallbacks } from './steps';
import type { Mounted, Outline, Step } from './steps';
import { warningsFor } from './warnings';

/** A route, or something mounted with `use` that may answer requests. */
export interface RouteInfo {
  /** In capitals. `GET` includes `HEAD`, and `ALL` is every method. */
  readonly method: string;
  /** With the paths of the routers above it. */
  readonly path: string;
  readonly status: 'guarded' | 'public' | 'unguarded' | 'unknown';
  /** The rules of each guard before the handler, in words and in order. All of them must allow. */
  readonly rules: readonly string[];
  /** Why it is unguarded or unknown. */
  readonly reason?: string;
  /** For what was mounted with `use`: the function's name. */
  readonly name?: string;
  /** What is likely wrong although it has a guard. Left out if there is nothing. */
  readonly warnings?: readonly string[];
}

export interface Survey {
  readonly routes: { readonly info: RouteInfo; readonly fn: Mounted }[];
  /** Every rule that was met, with the first place where it was. */
  readonly rules: Map<RuleNode, string>;
}

type Route = Step & { type: 'route' };
type RouteAddress = Pick<RouteInfo, 'method' | 'path' | 'name'>;
type Verdict = Pick<RouteInfo, 'status' | 'reason'>;

/** Where a router is mounted, and which of the parameters on the way it sees. */
interface Base {
  readonly path: string;
  readonly parameters: readonly string[];
}

function parametersAt({ parameters }: Base, ...paths: Path[]): string[] {
  return [...parameters, ...paths.flatMap(({ text }) => parametersIn(text))];
}

const LOADER: Scope = { mark: { type: 'loader' }, paths: [EVERYWHERE] };

const unknown = (reason: string): Verdict => ({ status: 'unknown', reason });

function verdictOf({ passed, doubt }: Passage, otherwise: Verdict): Verdict {
  const types = passed.map(({ mark }) => mark.type);
  if (types.includes('guard') && !types.slice(0, types.indexOf('guard')).includes('loader'))
    return unknown('no loadPerformer() is seen before its guard, which fails without one');
  if (types.includes('guard') || types.includes('guardedHandler')) return { status: 'guarded' };
  if (types.includes('public')) return { status: 'public' };
  return doubt ? unknown(doubt) : otherwise;
}

class Surveyor implements Survey {
  readonly routes: Survey['routes'] = [];
  readonly rules: Survey['rules'] = new Map();

  constructor(
    private readonly outline: Outline,
    private readonly isStrict: boolean,
  ) {}

  /** Gives back the scopes that the router itself has opened. */
  visit(steps: readonly Step[], base: Base, inherited: readonly Scope[], isApp = false): readonly Scope[] {
    const own = new OpenScopes(isApp);
    for (const step of steps) {
      if (step.type === 'rescue') own.change(pastErrorHandler);
      else own.after(step, this.#visitStep(step, base, [...inherited, ...own.before(step)]));
    }
    return own.lasting;
  }

  #visitStep(step: Exclude<Step, { type: 'rescue' }>, base: Base, scopes: readonly Scope[]): Scope[] {
    const { paths } = step;
    if (step.type === 'router') return paths.flatMap((path) => this.#visitRouter(step, path, base, scopes));
    const route: Route =
      step.type === 'route'
        ? step
        : { type: 'route', paths, method: 'ALL', methods: undefined, stack: [step.fn] };
    const { method, methods, stack } = route;
    const opened = scopesIn(route, stack.length, {
      paths,
      methods,
      parameters: parametersAt(base, ...paths),
    });
    for (const { mark } of opened) {
      if ('rule' in mark && !this.rules.has(mark.rule))
        this.rules.set(mark.rule, `${method} ${joinPaths(base.path, paths[0]?.text ?? '')}`);
    }
    if (!stack.some(mayAnswer)) return opened;

    for (const path of paths) {
      const place = { method, path: joinPaths(base.path, path.text) };
      const onRoute = { paths: [EVERYWHERE], parameters: parametersAt(base, path) };
      const passageAt = (at: number): Passage =>
        passageTo([...scopes, ...scopesIn(route, at, onRoute)], path, methods);
      if (step.type === 'route') this.#listRoute(place, stack, passageAt);
      else this.#listMounted(place, step, passageAt(0));
    }
    return [];
  }

  /** A router's guards do not count outside it, as `next('router')` can skip them. Its loader does: guards fail without. */
  #visitRouter(step: Step & { type: 'router' }, mount: Path, base: Base, scopes: readonly Scope[]): Scope[] {
    const inside = {
      path: mount.text ? joinPaths(base.path, mount.text) : base.path,
      parameters: step.mergesParams ? parametersAt(base, mount) : [],
    };
    const own = this.visit(step.steps, inside, scopesWithin(scopes, mount, step.skipsSlash));
    const loader = own.findLast(({ mark, paths }) => mark.type === 'loader' && paths.some(isEverywhere));
    return loader && !step.isSealed
      ? [{ ...loader, paths: [mount], methods: undefined, isBeyondRouter: true }]
      : [];
  }

  /** The handler is the first function that cannot pass a request on, or else the last. */
  #listRoute(place: RouteAddress, stack: readonly Mounted[], passageAt: (at: number) => Passage): void {
    const first = stack.findIndex((fn) => mayAnswer(fn) && fn.length < this.outline.arity);
    const at = first === -1 ? stack.findLastIndex(mayAnswer) : first;
    const fn = stack[at] as Mounted;
    const passage = passageAt(at);

    const later = stack.slice(at + 1);
    let otherwise: Verdict = { status: 'unguarded', reason: 'it has no authorize() or allowPublic()' };
    if (later.some((each) => (markOf(each)?.type ?? 'loader') !== 'loader')) {
      otherwise =
        later.some(mayAnswer) && !takesNoNext(fn, this.outline.arity)
          ? unknown('a function before its guard names no parameters, and may be the handler')
          : { status: 'unguarded', reason: 'its guard comes after the handler' };
    }
    this.#list(place, fn, passage, verdictOf(passage, otherwise));
  }

  #listMounted(place: RouteAddress, { type, fn }: Step & { fn: Mounted }, passage: Passage): void {
    const verdict =
      type === 'app'
        ? unknown('it may hold routes that cannot be listed')
        : verdictOf(passage, unknown('it is mounted with use(), and may answer requests itself'));
    if (type === 'middleware' && !markOf(fn) && !(this.isStrict && verdict.status === 'unknown')) return;
    this.#list({ ...place, name: fn.name || 'anonymous' }, fn, passage, verdict);
  }

  #list(place: RouteAddress, fn: Mounted, { passed }: Passage, { status, reason }: Verdict): void {
    const rules = passed.flatMap(({ mark }) => ('rule' in mark ? [describeRule(mark.rule)] : []));
    const seen = passed.filter(({ mark }) => mark !== LOADER.mark);
    const warnings = warningsFor(seen, place.path, this.outline.isPart);
    const notes = { ...(reason && { reason }), ...(warnings.length > 0 && { warnings }) };
    this.routes.push({ fn, info: { ...place, status, rules, ...notes } });
  }
}

/** Works out which guards stand before each route. It runs none of the app's code. */
export function survey(outline: Outline, isStrict: boolean): Survey {
  const surveyor = new Surveyor(outline, isStrict);
  surveyor.visit(
    withFallbacks(outline.steps),
    { path: '', parameters: [] },
    outline.isPart ? [LOADER] : [],
    !outline.isPart,
  );
  return surveyor;
}
