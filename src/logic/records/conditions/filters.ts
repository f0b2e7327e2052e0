import type { Model, ModelStatic } from 'sequelize';
import { conditionFilter, joinFilters, negate } from '../row-filter';
import type { Filter } from '../row-filter';
import { cast, isMissing, whereKnown } from './condition';
import type { Match, MatchQuestion } from './condition';
import { columnTerm, namedType } from './value-types';

/** The rows in which an attribute has this value, given as PostgreSQL reads it, or is NULL. */
export function valueFilter(model: ModelStatic<Model>, attribute: string, text: string | null): Filter {
  const left = columnTerm(model, attribute);
  return conditionFilter(text === null ? isMissing(left) : { type: 'in', left, values: [text] });
}

/** The same for a column that no model describes, by its text. */
export function textFilter(field: string, text: string | null): Filter {
  const left = cast({ kind: 'column', attribute: field, field, type: namedType('text') }, 'text');
  return conditionFilter(text === null ? isMissing(left) : { type: 'in', left, values: [text] });
}

/** The rows that match. Where the rule is unknown, every row counts as `ifUnknown`. */
export function matchFilter(match: Match | undefined, ifUnknown: boolean): Filter {
  if (!match) return ifUnknown;
  const matching = conditionFilter(match.condition);
  if (match.mine.length === 0) return matching;
  const known = conditionFilter(whereKnown(match));
  return ifUnknown
    ? joinFilters('anyOf', [negate(known), matching])
    : joinFilters('allOf', [known, matching]);
}

/** All rows or none, by the answer about another record. */
export function answerFilter(answer: boolean | undefined | MatchQuestion, ifUnknown: boolean): Filter {
  if (typeof answer !== 'object') return answer ?? ifUnknown;
  const left = { kind: 'answer', question: answer } as const;
  const isSo = conditionFilter({ type: 'in', left, values: [String(!ifUnknown)] });
  return ifUnknown ? negate(isSo) : isSo;
}
