import type { IncomingMessage } from 'node:http';
import { checkText } from '../../src/base/arguments';
import { coreOf } from '../../src/features/instance/core';
import type { Core } from '../../src/features/instance/core';
import { SetupError } from '../../src/base/errors';
import { LIMITS } from '../../src/base/limits';
import type { LoadedPerformerImpl } from '../../src/features/decisions/loaded-performer';
import { toRule } from '../../src/logic/rules/rule';
import type { RuleNode } from '../../src/logic/rules/rule';
import { signingKeyOf } from '../../src/store/browse/performers';
import { inOneTransaction } from '../../src/store/tables/console-transaction';
import type { Terminator } from '../../src/terminator';
import { RequestGuard } from '../adapter/request-guard';
import { holdingEverywhere, unlessLockedOut } from './admission';
import { ASSETS } from './assets';
import { FormToken } from './csrf';
import { Directory } from './directory';
import type { Person } from './directory';
import { Fields, readForm } from './fields';
import { Address, href } from './links';
import { checkConsoleOptions } from './options';
import type { ConsoleOptions } from './options';
import type { Outcome, Page, View, PageRequest, Writing } from './page';
import { PAGES } from './pages';
import { suggest } from './pages/suggestions';
import { attempt, CONFLICT, invalid, Problem, toProblem } from './problem';
import { redirect, reply } from './reply';
import type { Reply } from './reply';
import { render } from './views/render';
import type { Frame } from './views/render';

/** A request, as an adapter describes it. */
export interface Exchange<Request> {
  /** What the app's rules and options receive. */
  readonly request: Request;
  readonly raw: IncomingMessage;
  /** Path and query, as they arrived. */
  readonly url: string;
  /** As `nameAt` gives it. */
  readonly name: string;
  /** What the app's body parser made, if it has one. */
  readonly body: unknown;
  readonly isSecure: boolean;
}

/** One request of an admin whom the rules have let in. */
interface Sitting<Request> extends Exchange<Request> {
  readonly admin: LoadedPerformerImpl;
  readonly person: Person;
  readonly token: FormToken;
  readonly frame: Frame;
}

const SUGGESTIONS = 'suggestions.json';
const TOKEN = '_console';
const CONFIRMED = 'lock_me_out';

/** What a path below the mount point asks for. Undefined if it is not the console's, and so is the app's. */
export function nameAt(path: string): string | undefined {
  const name = path.replace(/^\/|\/$/g, '');
  return name === '' || name === SUGGESTIONS || PAGES.has(name) || ASSETS.has(name) ? name : undefined;
}

/** The way to a page's own address, from one that differs in a slash or names no page. */
function correction(name: string, pathname: string, search: string): string | undefined {
  const isFolder = pathname.endsWith('/');
  if (name === '') return isFolder ? './roles' : `./${pathname.slice(pathname.lastIndexOf('/') + 1)}/roles`;
  return isFolder ? `../${name}${search}` : undefined;
}

function usualHiddenFields(request: { csrfToken?: unknown }): Record<string, string> {
  const { csrfToken } = request;
  return typeof csrfToken === 'function' ? { _csrf: String(csrfToken.call(request)) } : {};
}

function actorOf({ text, performerId }: Person): string {
  const key = ` (#${String(performerId)})`;
  return text.slice(0, LIMITS.name - key.length).replace(/[\0\p{Surrogate}]/gu, '') + key;
}

function html(frame: Frame, view: View, pageRequest?: PageRequest): Reply {
  return reply(view.problem?.status ?? 200, 'text/html', render(frame, view, pageRequest));
}

/** The console, for any framework. */
export class AdminConsole<Request extends object, Handler> {
  readonly rule: RuleNode;
  readonly #core: Core;
  readonly #guard: RequestGuard<Request, Handler>;
  readonly #directory: Directory;

  /** `extra` names the options that the adapter reads. */
  constructor(
    call: string,
    private readonly terminator: Terminator,
    private readonly options: ConsoleOptions<Request, Handler>,
    extra: readonly string[] = [],
  ) {
    this.#core = coreOf(terminator);
    checkConsoleOptions(call, options, extra);
    const { rules, onDenied, onUnauthenticated } = options;
    this.rule = toRule(rules);
    this.#guard = new RequestGuard(holdingEverywhere(this.#core, this.rule), { onDenied, onUnauthenticated });
    this.#directory = new Directory(this.#core, options.performers);
  }

  /** A reply, or else a refusal for the adapter to answer as its guards do. */
  async answer(exchange: Exchange<Request>): Promise<Reply | { readonly refusal: Handler | undefined }> {
    const { request, raw, url, name } = exchange;
    const { allowed, performer: admin, handler } = await this.#guard.evaluator(request);
    if (!allowed || !admin) return { refusal: handler };

    const methods = ['GET', 'HEAD', ...(PAGES.get(name)?.actions ? ['POST'] : [])];
    if (!methods.includes(raw.method ?? ''))
      return reply(405, 'text/plain', 'Method Not Allowed', { Allow: methods.join(', ') });
    const [pathname = ''] = url.split('?', 1);
    const search = url.slice(pathname.length);
    const elsewhere = correction(name, pathname, search);
    if (elsewhere) return redirect(elsewhere);
    const asset = ASSETS.get(name);
    if (asset) return asset;

    const sitting = await this.#seat(exchange, admin);
    if (!sitting) return { refusal: this.#guard.refusalOf(request) };
    const answer = await this.#serve(sitting, search).catch((error: unknown) =>
      html(sitting.frame, {
        template: 'problem',
        title: 'That did not work',
        data: { retry: raw.method === 'POST' ? name + search : 'roles' },
        problem: toProblem(error),
      }),
    );
    return { ...answer, cookie: sitting.token.setCookie };
  }

  /** Undefined if the admin's performer has just been deleted. */
  async #seat(
    exchange: Exchange<Request>,
    admin: LoadedPerformerImpl,
  ): Promise<Sitting<Request> | undefined> {
    const { request, raw, isSecure } = exchange;
    const { readOnly = false, hiddenFields = usualHiddenFields, title = 'Access', home } = this.options;
    const runner = await this.#core.db.read({});
    const key = await signingKeyOf(runner, admin.performerId);
    const person = await this.#directory.find(runner, admin.performerId);
    if (!key || !person) return undefined;

    const token = new FormToken(raw.headers, key, isSecure);
    const isReadOnly: unknown = typeof readOnly === 'function' ? await readOnly(request) : readOnly;
    const mayChange = isReadOnly === false;
    const hidden = mayChange ? { ...(await hiddenFields(request)), [TOKEN]: token.value } : {};
    return { ...exchange, admin, person, token, frame: { title, home, admin: person, mayChange, hidden } };
  }

  async #serve(sitting: Sitting<Request>, search: string): Promise<Reply> {
    const query = new Fields(new URLSearchParams(search));
    const { db } = this.#core;
    const pageRequest: PageRequest = {
      terminator: this.terminator,
      core: this.#core,
      directory: this.#directory,
      runner: db.runner(db.transactionOf({})),
      address: new Address(sitting.name, query),
      query,
    };
    const page = PAGES.get(sitting.name);
    if (!page) return reply(200, 'application/json', JSON.stringify(await suggest(pageRequest)));
    if (sitting.raw.method === 'POST') return this.#post(sitting, page, pageRequest);
    return html(sitting.frame, await page.show(pageRequest), pageRequest);
  }

  async #post(sitting: Sitting<Request>, page: Page, pageRequest: PageRequest): Promise<Reply> {
    const { request, frame, admin } = sitting;
    if (!frame.mayChange) throw new Problem(403, 'The console is read-only. Nothing was changed.');
    const form = await readForm(sitting.raw, sitting.body);
    sitting.token.check(form.text(TOKEN));
    const action = new Map(Object.entries(page.actions ?? {})).get(form.text('do'));
    if (!action) throw invalid('This page has no such form.');

    const actor = await this.#actor(sitting);
    const change = (transaction: Writing['transaction']): Promise<Outcome> =>
      action(pageRequest, form, { transaction, actor, reason: form.text('reason') || undefined });
    const { result: outcome, problem } = await attempt(() =>
      form.has(CONFIRMED)
        ? inOneTransaction(this.#core.db, change)
        : unlessLockedOut(this.#core, { admin, rule: this.rule, context: request }, change),
    );

    if (outcome) {
      const { next, notice: done } = outcome;
      return redirect(next ? href(next[0], { ...next[1], done }) : pageRequest.address.with({ done }));
    }
    if (problem) {
      const again = { ...pageRequest, posted: form };
      return html(frame, { ...(await page.show(again)), problem }, again);
    }
    const fields = form.entries().filter(([name]) => !Object.hasOwn(frame.hidden, name));
    const warning: View = {
      template: 'lockout',
      title: 'This would lock you out',
      data: { fields: [...fields, [CONFIRMED, 'yes']] },
    };
    return { ...html(frame, warning, pageRequest), status: CONFLICT };
  }

  async #actor({ request, person }: Sitting<Request>): Promise<string> {
    if (!this.options.actor) return actorOf(person);
    const actor = await this.options.actor(request);
    try {
      return checkText('What the option "actor" gives', actor);
    } catch (error) {
      // The app's mistake, and so not one to show to the admin as theirs.
      throw new SetupError('INVALID_ACTOR', (error as Error).message);
    }
  }
}
