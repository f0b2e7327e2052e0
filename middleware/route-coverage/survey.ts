import { describeRule } from '../../src/rules/describe';
import type { RuleNode } from '../../src/rules/rule';
import { markOf } from '../marks';
import type { Mark } from '../marks';
import { covers, EVERYWHERE, isEverywhere, joinPaths, within } from './paths';
import type { Cover, Path } from './paths';
import { mayAnswer, takesNoNext } from './steps';
import type { Mounted, Outline, Step } from './steps';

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
}

export interface Survey {
  readonly routes: { readonly info: RouteInfo; readonly fn: Mounted }[];
  /** Every rule that was met, with the first place where it was. */
  readonly rules: Map<RuleNode, string>;
}

/** One of our functions that a router runs ahead of its later steps. */
interface Scope {
  readonly mark: Mark;
  readonly paths: readonly Path[];
  readonly methods?: readonly string[] | undefined;
  /** Set once it is certain no longer. */
  readonly doubt?: string | undefined;
}

/** The marks that a request is certain to have passed, and why another guard is not among them. */
interface Passage {
  readonly marks: readonly Mark[];
  readonly doubt: string | undefined;
}

type Verdict = Pick<RouteInfo, 'status' | 'reason'>;

const LOADER: Scope = { mark: { type: 'loader' }, paths: [EVERYWHERE] };

const unknown = (reason: string): Verdict => ({ status: 'unknown', reason });

function coverOf(scope: Scope, path: Path, methods: readonly string[] | undefined): Cover {
  const { methods: own } = scope;
  if (own && !methods?.every((method) => own.includes(method))) return false;
  const answers = scope.paths.map((each) => covers(each, path));
  return answers.includes(true) ? (scope.doubt ?? true) : (answers.find(Boolean) ?? false);
}

function passageTo(scopes: readonly Scope[], path: Path, methods?: readonly string[]): Passage {
  const marks: Mark[] = [];
  let doubt: string | undefined;
  for (const scope of scopes) {
    const cover = coverOf(scope, path, methods);
    if (cover === true) marks.push(scope.mark);
    else if (cover && scope.mark.type === 'guard') doubt ??= cover;
  }
  return { marks, doubt };
}

function verdictOf({ marks, doubt }: Passage, otherwise: Verdict): Verdict {
  const types = marks.map(({ type }) => type);
  if (types.includes('guard') && !types.slice(0, types.indexOf('guard')).includes('loader'))
    return unknown('no loadPerformer() is seen before its guard, which fails without one');
  if (types.includes('guard') || types.includes('guardedHandler')) return { status: 'guarded' };
  if (types.includes('public')) return { status: 'public' };
  return doubt ? unknown(doubt) : otherwise;
}

const marksOf = (stack: readonly Mounted[]): Mark[] => stack.flatMap((fn) => markOf(fn) ?? []);

class Surveyor implements Survey {
  readonly routes: Survey['routes'] = [];
  readonly rules: Survey['rules'] = new Map();

  constructor(
    private readonly outline: Outline,
    private readonly isStrict: boolean,
  ) {}

  /** Gives back the scopes at the router's end. */
  visit(steps: readonly Step[], base: string, inherited: readonly Scope[]): Scope[] {
    const scopes = [...inherited];
    let forNext: Scope[] = [];
    for (const step of steps) {
      const added = this.#visitStep(step, base, forNext.length > 0 ? [...scopes, ...forNext] : scopes);
      // Otherwise app.use(allowPublic(), express.static(…)) would excuse every route that follows.
      const opensApp =
        steps === this.outline.steps &&
        !this.outline.isPart &&
        added.some(({ mark, paths }) => mark.type === 'public' && paths.some(isEverywhere));
      forNext = opensApp ? added : [];
      if (!opensApp) scopes.push(...added);
    }
    return scopes;
  }

  #visitStep(step: Step, base: string, scopes: readonly Scope[]): Scope[] {
    if (step.type === 'router')
      return step.paths.flatMap((path) => this.#visitRouter(step, path, base, scopes));
    const { paths } = step;
    const [method, methods, stack] =
      step.type === 'route' ? [step.method, step.methods, step.stack] : ['ALL', undefined, [step.fn]];
    const marks = marksOf(stack);
    for (const mark of marks) {
      if ('rule' in mark && !this.rules.has(mark.rule))
        this.rules.set(mark.rule, `${method} ${joinPaths(base, paths[0]?.text ?? '')}`);
    }
    if (!stack.some(mayAnswer)) return marks.map((mark) => ({ mark, paths, methods }));

    for (const path of paths) {
      const where = { method, path: joinPaths(base, path.text) };
      const passage = passageTo(scopes, path, methods);
      if (step.type === 'route') this.#listRoute(where, stack, passage);
      else this.#listMounted(where, step, passage);
    }
    return [];
  }

  /** A router's guards do not count outside it, as `next('router')` can skip them. Its loader does: guards fail without. */
  #visitRouter(
    step: Step & { type: 'router' },
    mount: Path,
    base: string,
    scopes: readonly Scope[],
  ): Scope[] {
    const inherited = scopes.flatMap((scope) => {
      const seen = scope.paths.flatMap((path) => within(path, mount, step.skipsSlash) ?? []);
      const certain = seen.filter(({ cover }) => cover === true);
      const kept = certain.length > 0 ? certain : seen;
      const doubt = scope.doubt ?? kept.map(({ cover }) => cover).find((cover) => typeof cover === 'string');
      return kept.length > 0 ? [{ ...scope, paths: kept.map(({ path }) => path), doubt }] : [];
    });
    const own = this.visit(step.steps, mount.text ? joinPaths(base, mount.text) : base, inherited).slice(
      inherited.length,
    );
    const loads = own.some(({ mark, paths }) => mark.type === 'loader' && paths.some(isEverywhere));
    return loads && !step.isSealed ? [{ ...LOADER, paths: [mount] }] : [];
  }

  /** The handler is the first function that cannot pass a request on, or else the last. */
  #listRoute(where: Pick<RouteInfo, 'method' | 'path'>, stack: readonly Mounted[], before: Passage): void {
    const first = stack.findIndex((fn) => mayAnswer(fn) && fn.length < this.outline.arity);
    const at = first === -1 ? stack.findLastIndex(mayAnswer) : first;
    const fn = stack[at] as Mounted;
    const passage = { ...before, marks: [...before.marks, ...marksOf(stack.slice(0, at + 1))] };

    const later = stack.slice(at + 1);
    let otherwise: Verdict = { status: 'unguarded', reason: 'it has no authorize() or allowPublic()' };
    if (marksOf(later).some(({ type }) => type !== 'loader')) {
      otherwise =
        later.some(mayAnswer) && !takesNoNext(fn, this.outline.arity)
          ? unknown('a function before its guard names no parameters, and may be the handler')
          : { status: 'unguarded', reason: 'its guard comes after the handler' };
    }
    this.#list(where, fn, passage, verdictOf(passage, otherwise));
  }

  #listMounted(
    where: Pick<RouteInfo, 'method' | 'path'>,
    { type, fn }: Step & { fn: Mounted },
    before: Passage,
  ): void {
    const passage = { ...before, marks: [...before.marks, ...marksOf([fn])] };
    const verdict =
      type === 'app'
        ? unknown('it may hold routes that cannot be listed')
        : verdictOf(passage, unknown('it is mounted with use(), and may answer requests itself'));
    if (type === 'middleware' && !markOf(fn) && !(this.isStrict && verdict.status === 'unknown')) return;
    this.#list({ ...where, name: fn.name || 'anonymous' }, fn, passage, verdict);
  }

  #list(
    where: Pick<RouteInfo, 'method' | 'path' | 'name'>,
    fn: Mounted,
    { marks }: Passage,
    { status, reason }: Verdict,
  ): void {
    const rules = marks.flatMap((mark) => ('rule' in mark ? [describeRule(mark.rule)] : []));
    this.routes.push({ fn, info: { ...where, status, rules, ...(reason && { reason }) } });
  }
}

/** Works out which guards stand before each route. It runs none of the app's code. */
export function survey(outline: Outline, isStrict: boolean): Survey {
  const surveyor = new Surveyor(outline, isStrict);
  surveyor.visit(outline.steps, '', outline.isPart ? [LOADER] : []);
  return surveyor;
}
