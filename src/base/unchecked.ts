/** As the `performer` of a query, it skips the policies of protected models on purpose: for jobs, seeds and logins. */
export const unchecked: unique symbol = Symbol('unchecked');

/** An option of `findOne`, set to the model: its own row is read unfiltered, for rules to judge, but not its includes. */
export const UNFILTERED = Symbol('unfiltered');
