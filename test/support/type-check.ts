import path from 'node:path';
import ts from 'typescript';

export const root = path.resolve(__dirname, '..', '..');

const options: ts.CompilerOptions = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  experimentalDecorators: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Node20,
  lib: ['lib.es2023.d.ts'],
  types: ['node'],
};
const parsed = new Map<string, ts.SourceFile | undefined>();

/** One app that has the built package installed. `sources` maps names of files that need not exist to their text. */
export function compile(sources: Record<string, string>) {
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
  return { host, program, files: [...files.keys()].map((name) => program.getSourceFile(name)!) };
}

/** The compiler's complaints about those files. */
export function typeErrors(sources: Record<string, string>): string[] {
  const { host, program, files } = compile(sources);
  return files
    .flatMap((file) => ts.getPreEmitDiagnostics(program, file))
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host).trim());
}
