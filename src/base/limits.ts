/** Stated for users in docs/limits.md. The first migration holds the depth of inheritance. */
export const LIMITS = {
  /** Characters in a name, an identifier, a tenant, a record's id or an actor. */
  name: 255,
  /** Bytes in an entity's type: with a tenant and an id, it has to fit one index entry. */
  entityType: 255,
  /** Characters in a display name or a reason. */
  prose: 2000,
  /** Characters in a plan's display fields, as JSON. */
  display: 16_000,
  displayDepth: 32,
  /** Bytes in an issuer or a subject: together they have to fit one index entry. */
  identity: 1024,
  ruleDepth: 64,
  ruleSize: 10_000,
  /** Associations in one path of `related`. */
  relatedPath: 8,
  /** Different policies that `related` rules nest. One that leads back to itself counts once. */
  relatedDepth: 16,
  /** Policies that one rule leads to in all. */
  relatedPolicies: 200,
  /** Parent associations of one model. */
  parents: 8,
  /** Tables and subqueries in the SQL of one rule. */
  filterTables: 5000,
  /** Targets in one write, values in one condition, and records in one query for checks. */
  batch: 50_000,
  /** Definitions and grants in one `define`. */
  definitions: 2_000_000,
  page: 10_000,
  /** For one `whoCan`: the records that `related` leads through, their levels, and the tests that remain. */
  whoCanRecords: 10_000,
  whoCanDepth: 1000,
  whoCanTests: 500,
} as const;
