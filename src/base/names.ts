import { checkLabel, checkName, checkText, show, suggestion } from './arguments';
import { UnknownNameError } from './errors';
import { LIMITS } from './limits';

/**
 * Augment this to have names checked at compile time:
 * `declare module 'terminator-authz' { interface Register { roles: 'admin' | 'editor' } }`.
 * It takes `abilities`, `roles`, `plans`, `groups`, `user` (the type of `performer.user`) and `context`
 * (what loaders and calculated rules receive).
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- filled by augmentation
export interface Register {}

/** An ability's name: a string, unless `Register` lists them. */
export type AbilityName = Register extends { abilities: infer Name extends string } ? Name : string;
/** A role's name: a string, unless `Register` lists them. */
export type RoleName = Register extends { roles: infer Name extends string } ? Name : string;
/** A plan's name: a string, unless `Register` lists them. */
export type PlanName = Register extends { plans: infer Name extends string } ? Name : string;
/** The name of a group that has no tenant: a string, unless `Register` lists them. */
export type GroupName = Register extends { groups: infer Name extends string } ? Name : string;
/** Covers every ability whose name starts with what comes before the `*`. */
export type AbilityPattern = '*' | `${string}${'.' | ':' | '/'}*`;
/** What can be granted or denied by name. */
// eslint-disable-next-line @typescript-eslint/no-redundant-type-constituents -- not once names are registered
export type AbilityOrPattern = AbilityName | AbilityPattern;
/** The app's user, as `Register` declares it. */
export type User = Register extends { user: infer Declared } ? Declared : unknown;
/** What loaders and calculated rules receive, as `Register` declares it. */
export type RuleContext = Register extends { context: infer Declared } ? Declared : unknown;
/** Names an organisation, account or workspace. Compared as text. */
export type Tenant = string | number | bigint;

export type NameKind = 'ability' | 'role' | 'plan';

export const NAME_KINDS = ['ability', 'role', 'plan'] as const;
export const PLURALS = { ability: 'abilities', role: 'roles', plan: 'plans' } as const;

export function isPattern(name: string): boolean {
  return /(^|[.:/])\*$/.test(name);
}

/** The name itself and every pattern that covers it. */
export function coveringNames(name: string): string[] {
  const patterns = [...name.matchAll(/[.:/]/g)].map(({ index }) => `${name.slice(0, index + 1)}*`);
  return [...new Set([name, ...patterns.reverse(), '*'])];
}

export function toTenant(tenant: unknown): string | null {
  return tenant === undefined || tenant === null ? null : checkLabel('The tenant', tenant);
}

export function toDisplayName(name: unknown): string | null | undefined {
  return name === undefined || name === null ? name : checkText('The display name', name, LIMITS.prose);
}

export function checkNameOf(kind: NameKind, value: unknown): string {
  return checkName(`The ${kind}'s name`, value);
}

export function unknownName(kind: NameKind, name: string, defined: readonly string[]): UnknownNameError {
  return new UnknownNameError(
    `Unknown ${kind} ${show(name)}.${suggestion(name, defined)} Define ${PLURALS[kind]} with terminator.define().`,
  );
}
