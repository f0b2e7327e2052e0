import path from 'node:path';
import ts from 'typescript';

export const root = path.resolve(__dirname, '..', '..');

const options: ts.CompilerOptions = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Node20,
  lib: ['lib.es2023.d.ts'],
  types: ['node'],
};
const parsed = new Map<string, ts.SourceFile | undefined>();

/**
 * The compiler's complaints about some files, as one app that has the built package installed.
 * `sources` maps names of files that need not exist to their text.
 */
export function typeErrors(sources: Record<string, string>): string[] {
  const files = new Map(Object.entries(sources).map(([name, text]) => [path.join(root, 'test', name), text]));
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getCurrentDirectory = () => root;
  host.getSourceFile = (name, version) => {
    if (files.has(name)) return ts.createSourceFile(name, files.get(name)!, version);
    if (!parsed.has(name)) parsed.set(name, getSourceFile(name, version));
    return parsed.get(name);
  };
  const program = ts.createProgram([...files.keys()], options, host);
  return [...files.keys()]
    .flatMap((name) => ts.getPreEmitDiagnostics(program, program.getSourceFile(name)))
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host).trim());
}
