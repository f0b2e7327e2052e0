import type { Runtime, Session } from 'node:inspector';
import { types } from 'node:util';
import { runInThisContext } from 'node:vm';

export interface CompiledPath {
  readonly regexp: RegExp;
  readonly keys: readonly { readonly name: string | number }[] | undefined;
}

interface Reply {
  readonly result?: Runtime.RemoteObject & Runtime.PropertyDescriptor[];
  readonly internalProperties?: Runtime.InternalPropertyDescriptor[];
}

const SLOT = 'terminator.compiledPath';

/** The variables of the closure that a function was made in. */
function closureOf(fn: object): unknown[] {
  // Required here because it throws in a Node that was built without it.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const session = new (require('node:inspector') as { Session: typeof Session }).Session();
  const ask = (method: string, params: object): Reply => {
    let reply: Reply | undefined;
    session.post(`Runtime.${method}`, params, (_error, result) => (reply = result));
    return reply ?? {};
  };
  const open = (object?: Runtime.RemoteObject): Reply =>
    ask('getProperties', { objectId: object?.objectId, ownProperties: true });

  // The inspector sees the main context's globals, which are not ours under a test runner.
  const globals = runInThisContext('globalThis') as object;
  const slot = `globalThis[Symbol.for('${SLOT}')]`;
  const exchange = { fn, values: [] as unknown[] };
  session.connect();
  try {
    Reflect.set(globals, Symbol.for(SLOT), exchange);
    const { internalProperties } = open(ask('evaluate', { expression: `${slot}.fn` }).result);
    const scopes = internalProperties?.find(({ name }) => name === '[[Scopes]]');
    for (const { value } of open(open(scopes?.value).result?.[0]?.value).result ?? []) {
      const functionDeclaration = `function () { ${slot}.values.push(this); }`;
      if (value?.objectId) ask('callFunctionOn', { objectId: value.objectId, functionDeclaration });
    }
    return exchange.values;
  } finally {
    Reflect.deleteProperty(globals, Symbol.for(SLOT));
    session.disconnect();
  }
}

/**
 * Router 2.2 keeps a mount's path nowhere but in the closure of its matcher, which only Node's in-process
 * inspector can read. That opens no port. Undefined where the inspector is missing or forbidden.
 */
export function compiledPathOf(matcher: object): CompiledPath | undefined {
  let values: unknown[];
  try {
    values = closureOf(matcher);
  } catch {
    return undefined;
  }
  const [regexp, other] = values.filter(types.isRegExp);
  const keys = values.find(
    (value) => Array.isArray(value) && typeof value[0] === 'object',
  ) as CompiledPath['keys'];
  return regexp && !other ? { regexp, keys } : undefined;
}
