import { LIMITS } from '../../base/limits';

/** Stated for users in docs/limits.md. An export past one of them is refused, as it could not be imported. */
export const FILE_LIMITS = {
  bytes: 200_000_000,
  lines: 20_000_000,
  grants: LIMITS.definitions,
  /** Scalars, lists and mappings in YAML or JSON. */
  values: 10_000_000,
  /** Among them. One takes ten times the memory of a scalar. */
  mappings: 3_000_000,
  depth: 64,
  /** YAML in another style than an export's goes through a parser that needs far more time and memory. */
  freeYamlCharacters: 20_000_000,
  freeYamlTokens: 2_000_000,
  /** Values that YAML aliases repeat, in all. */
  aliasedValues: 1_000_000,
  csvLine: 32_000,
  /** Lines above a CSV file's header. */
  csvTitle: 100,
} as const;

export function pastLimit(limit: number, what: string): string {
  return `The file has more than ${limit.toLocaleString('en-US')} ${what}, which is the limit.`;
}
