/** The library's advice is for programmers. This is the same in the command's notation. */
const ADVICE: readonly (readonly [string | RegExp, string])[] = [
  ['with terminator.define().', 'with "terminator define".'],
  ['Call await terminator.migrate(), or run "npx terminator setup".', 'Run "terminator setup".'],
  [/which is written (role|plan)\("((?:[^"\\]|\\.)*)"\)/g, 'which is written "$1:$2"'],
  ['Make it with terminator.createGroup().', 'Make it with "terminator define".'],
  [/\bgroup\.(signedIn|public)\b(?= takes|, so| is built)/g, 'group:$1'],
  ['Give a user a new one with terminator.link().', "The app's migrate() gives a user a new one."],
  ['without "on"', 'without --on'],
  [/"on" an entity/g, 'with --on'],
  ['"after" must be the "next" of a page', '--after must be what an earlier run printed'],
];

export function inOwnWords(message: string): string {
  return ADVICE.reduce((text, [from, to]) => text.replace(from, to), message);
}
